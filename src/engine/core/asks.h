/* A holder's question. While it is open, the task's lease does not run out; if the holder leaves, the task waits. */
#pragma once

#include "engine/core/op.h"

/* Ends the task's open request. `by` and `comment` may be NULL. */
void ask_close(Op *op, Task *task, const char *status, const char *by, const char *comment);

/* Oldest first. */
List *task_asks(Op *op, const Task *task);

/* NULL if there was none. It is the open one if the task is `asking`. */
Map *task_last_ask(Op *op, const Task *task);
