/* Only the holder reports. */
#pragma once

#include "engine/core/op.h"

/* The task that a report is about: the one named, else the agent's own. */
Task *reported_task(Op *op);

/* Why the caller may not report on the task, or NULL if it may. `force` is not considered. */
const char *holder_objection(Op *op, const Task *task);

/* Fails with an objection, unless `force` was given. Returns the payload for the report's event, which records that. */
Map *holder_check(Op *op, const Task *task);

/* Fails with what keeps the task from being `verb` in its state, and what to do instead. */
_Noreturn void fail_in_state(Op *op, Task *task, const char *verb);
