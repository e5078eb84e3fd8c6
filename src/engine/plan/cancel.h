/* Cancelling work. */
#pragma once

#include "engine/core/op.h"

/* Cancels what is unfinished of a task and its descendants. The caller settles. */
void cancel_subtree(Op *op, Task *task);

/* {cancelled, stranded}, once the operation has settled. */
Map *cancel_report(const Op *op);
