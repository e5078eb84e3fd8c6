/* Adding tasks with their dependencies. In a batch, a task refers to another by its position, from 1. */
#pragma once

#include "engine/plan/dependencies.h"

/* Tasks without a parent go under `root`, which may be NULL. Holding edges go into `added`, for a deadlock check. */
Tasks *tasks_create(Op *op, const List *batch, Task *root, Edges *added);

/* Checks the batch's size and its fields' names, and returns the ids that it asks for. */
Table batch_check(const List *batch, const char *accepted);

/* These read a position in the batch so far, or the id of any task. `what` names the reference in an error. */
Task *batch_task(Op *op, const char *what, Value reference, const Tasks *batch);
Task *batch_parent(Op *op, const Map *fields, const Tasks *batch, Task *otherwise);
Edge batch_dependency(Op *op, Value given, const Tasks *batch); /* ID, "ID:KIND" or {from, kind}; without its `to` */

/* Adds the context entries that the project lacks, and counts them. They may name a task by its position. */
size_t batch_add_context(Op *op, const List *entries, const Tasks *batch);
