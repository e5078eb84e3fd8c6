/* Why a task waits, and what at the root of that must happen first. */
#pragma once

#include "engine/core/op.h"

/* What holds it back directly: its own and its ancestors' unmet dependencies and approvals. */
List *waits_of(Op *op, Task *task);
const char *waits_in_words(Op *op, Task *task);

typedef struct Blockers {
  Tasks tasks;
  bool any_live; /* whether one of them can move on without a change to the plan */
} Blockers;

/*
 * The tasks upstream of `task` or inside it that wait for no other task: they are ready, under way, at a gate, failed
 * or stranded. Stops at `limit` of them, but not before it knows whether any is live.
 */
Blockers blockers_of(Op *op, Task *task, size_t limit);
List *blockers_records(Op *op, const Tasks *tasks);
