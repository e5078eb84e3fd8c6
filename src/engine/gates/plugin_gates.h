/* A gate that a plugin decides. Finished work waits at it, after any review, and needs no person. */
#pragma once

#include "engine/core/op.h"

/* The rest of a query for the tasks of the project ?1 that wait at one. */
#define AT_A_GATE " FROM tasks WHERE project_id = ?1 AND status = 'in_review' AND gate_stage > 0"

/* Makes a task that waits at its gate done. `payload` is for the event. */
void gate_pass(Op *op, Task *task, Map *payload);
