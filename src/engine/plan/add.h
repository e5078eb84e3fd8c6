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

/* Fails unless it takes a subtree of so many levels. */
void check_takes_children(Op *op, const Task *parent, int levels);

/* The parent's side of gaining a child, and of losing one. */
void task_adopt(Op *op, Task *parent, const Task *child);
void task_disown(Op *op, Task *parent, const Task *child);

/* A flow finds its steps again each time that it runs, so none can be taken from it. */
void task_check_is_no_step(Op *op, const Task *task, const char *verb);

/* A composite holds no work and would roll straight up again, so what it is sent back for becomes a child. */
void task_add_rework(Op *op, Task *composite, const char *title, const char *complaint);
