/* Notes on tasks. */
#pragma once

#include "engine/core/op.h"

Map *note_add(Op *op, const Task *task, const char *content);
Map *note_add_by(Op *op, const Task *task, const char *content, const char *agent, int64_t created_at);

/* Oldest first. */
List *task_notes(Op *op, const Task *task);
