/* Context entries: what agents learn about a project, kept for those who come later. */
#pragma once

#include "engine/core/op.h"

/* `task` may be NULL. Returns the entry's `seq`. */
int64_t context_add(Op *op, const Map *fields, const Task *task, const char *agent);

/* The entry with this key in the search index, or NULL. */
Map *context_at(Op *op, int64_t seq);

bool project_has_context(Op *op);

enum { UPSTREAMS_READ = 8 };

/* The few entries that a task's holder most needs to read. `upstream` are the last UPSTREAMS_READ that feed it. */
List *relevant_context(Op *op, Task *task, const Tasks *upstream);
