/*
 * Finding deadlocks. Each task has a start and a finish. Its start comes before its finish and its children's starts;
 * its finish comes before its dependents' starts and its parent's finish. A deadlock is a cycle in that order.
 */
#pragma once

#include "engine/plan/dependencies.h"

/* Fails, printing the cycle, if the edges just added close one. */
void deadlock_refuse(Op *op, const Edges *added);

/* Describes a cycle that a task has closed by getting a new parent; or gives NULL. */
const char *deadlock_through(Op *op, Task *task);

typedef struct DeadlockSearch DeadlockSearch;
DeadlockSearch *deadlock_search(Op *op, const Edges *added);

/* The newest of the added edges on some cycle, described in `*cycle`; or NULL. Remove it before asking again. */
const Edge *deadlock_next(DeadlockSearch *search, const char **cycle);
