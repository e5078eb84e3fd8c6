/* Adding a task. */
#pragma once

#include "engine/core/op.h"

/* Adds a task from its fields, without its dependencies. `parent` may be NULL. */
Task *task_create(Op *op, const Map *fields, Task *parent);

/* The same, without generating any of the `reserved` ids. */
Task *task_create_avoiding(Op *op, const Map *fields, Task *parent, const Table *reserved);

/* The id that the fields ask for, or NULL. */
const char *chosen_id(const Map *fields);

bool takes_children(Op *op, const Task *parent);

/* A composite holds no work and would roll straight up again, so what it is sent back for becomes a child. */
void task_add_rework(Op *op, Task *composite, const char *title, const char *complaint);
