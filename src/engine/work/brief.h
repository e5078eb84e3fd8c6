/* What a task is a part of: its project, and what its ancestors were told. */
#pragma once

#include "engine/core/op.h"

/* {project, ancestors}, nearest first. Unless `full`, its size is bounded, and each cut names the command for the rest.
 */
Map *task_briefing(Op *op, const Task *task, bool full);
