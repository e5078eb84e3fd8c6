/* Adding tasks. */
#pragma once

#include "engine/plan/dependencies.h"

enum { MAX_NESTING = 64 };

/* Adds one task from its fields, without its dependencies. `parent` may be NULL. */
Task *task_create(Op *op, const Map *fields, Task *parent);

/*
 * Adds a batch of tasks with their dependencies, and puts the holding ones in `added` for a deadlock check. A task
 * refers to another of the batch by its position, from 1. Those without a parent go under `root`, which may be NULL.
 */
Tasks *tasks_create(Op *op, const List *batch, Task *root, Edges *added);
