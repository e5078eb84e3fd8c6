/* Named bytes that belong to a task. */
#pragma once

#include "engine/core/op.h"

enum { PART_LIMIT = 256 * 1024 * 1024 }; /* of the bytes asked for, of an artifact or a log */

#define ARTIFACT_FIELDS "name content kind mime_type metadata"

/* The `content` argument, checked against the limit. */
Value artifact_content(const Map *fields);

/* Replaces the task's artifact of that name, if it has one. `hash` is the content's, or NULL if not known yet. */
Map *artifact_write(Op *op, const Task *task, const Map *fields, const char *hash);

/* Adds the task's artifacts, without their content, to `into`. */
List *task_artifacts(Op *op, const Task *task, List *into);
