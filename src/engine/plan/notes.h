/* Notes on tasks. */
#pragma once

#include "engine/core/op.h"

Map *note_add(Op *op, const Task *task, const char *content);

/* Oldest first. */
List *task_notes(Op *op, const Task *task);
