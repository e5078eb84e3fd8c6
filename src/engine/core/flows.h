/*
 * A flow is a task that a function drives, and that no agent claims. It stays PENDING until that has returned.
 *
 * The engine never runs the function. It keeps what the function has recorded, and marks the flow as due in the same
 * transaction as the change that it awaits.
 */
#pragma once

#include "engine/core/op.h"

/* The lane of the queue in which running flows stand, ranked by their stage. No task's id or other lane is like it. */
#define FLOW_LANE ":flows"

/* The rest of a query for the steps that the flow ?1 awaits. Each is a record, whose value is "all" or "any". */
#define AWAITS "awaits "
#define AWAITED " FROM flow_records WHERE task_id = ?1 AND name > 'awaits ' AND name < 'awaits!'"

/* A flow's records: its `flow`, `input`, `turn` and `size`, what it awaits, and what its function keeps. */
const char *flow_read(Op *op, const Task *flow, const char *name); /* or NULL */
void flow_write(Op *op, const Task *flow, const char *name, const char *value);
int64_t flow_count_up(Op *op, const Task *flow, const char *name, int64_t by);

/* A run of the function counts only for the turn in which it began. So ending that voids any that is under way. */
int64_t flow_turn(Op *op, const Task *flow);
void flow_end_turn(Op *op, const Task *flow);

bool flow_is_in_queue(const Task *task);
void flow_set_stage(Op *op, Task *flow, FlowStage stage);

/* Has it run again, as soon as nothing holds it back. */
void flow_wake(Op *op, Task *flow);

/* What `settle` does for a flow in place of making it ready. */
void flow_update_stage(Op *op, Task *flow);

/* Whether a flow that awaits it need wait no longer: it is done, cancelled, or has failed for good. */
bool task_has_ended(const Task *task);

/* Tells its parent, if that is a flow, that a task has ended. */
void flow_step_ended(Op *op, const Task *step);

/* The steps that a flow awaits. */
Tasks *flow_awaited(Op *op, const Task *flow);

/* The flow in which only one of this task and its rivals may succeed, or NULL. */
Task *task_race(Op *op, const Task *task);

/* Adds `flow` and `flow_stage` to what callers see of one. */
void flow_describe(Op *op, const Task *flow, Map *record);
