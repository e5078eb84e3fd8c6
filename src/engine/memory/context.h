/* Context entries: what agents learn about a project, kept for those who come later. */
#pragma once

#include "engine/core/op.h"

/* Entries may name a task by its position in `batch`. Those that the project has already are skipped. Counts the rest.
 */
size_t context_add_many(Op *op, const List *entries, const Tasks *batch);

/* The entry with this key in the search index, or NULL. */
Map *context_at(Op *op, int64_t seq);

/* The few entries that a task's holder most needs to read. `upstream` are the tasks that feed it. */
List *relevant_context(Op *op, Task *task, const Tasks *upstream);
