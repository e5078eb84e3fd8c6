/* Projects, and which one an operation works in. */
#pragma once

#include "engine/core/op.h"

/* Loads the project that the caller named, else `home` (that of the task `task_id`; or NULL), else the current one. */
void project_enter(Op *op, const char *home, const char *task_id);

/* Foresees the loading of the project whose id that query gives. */
void project_foresee(Op *op, Query id);

void project_check_active(const Op *op);

/* COUNTS. */
Map *project_counts(const Op *op);
void project_save_counts(Op *op);
