/* The fields of a task that callers may set, when they add it and later. */
#pragma once

#include "engine/core/op.h"

/* Sets the columns that `fields` gives. Empty text clears an optional one. */
void task_set_columns(Task *task, const Map *fields);

/* For a task that has its row: sets what `fields` gives of tags, files and gates. */
void task_set_attachments(Op *op, Task *task, const Map *fields);
