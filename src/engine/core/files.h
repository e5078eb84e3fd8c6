/* The files that a task says it touches. */
#pragma once

#include "engine/core/op.h"

void task_add_files(Op *op, Task *task, const List *paths);
List *task_files(Op *op, const Task *task);
