#include "engine/core/flows.h"

#include "engine/core/relatives.h"

#include <stdlib.h>

const char *flow_read(Op *op, const Task *flow, const char *name) {
  return store_value(op->store, SQL("SELECT value FROM flow_records WHERE task_id = ?1 AND name = ?2", flow->id, name))
      .text;
}

void flow_write(Op *op, const Task *flow, const char *name, const char *value) {
  store_run(op->store,
            SQL("INSERT INTO flow_records VALUES (?1, ?2, ?3) ON CONFLICT (task_id, name) DO UPDATE SET value = ?3",
                flow->id, name, value));
}

static int64_t read_number(Op *op, const Task *flow, const char *name) {
  const char *digits = flow_read(op, flow, name);
  return digits ? strtoll(digits, NULL, 10) : 0;
}

int64_t flow_count_up(Op *op, const Task *flow, const char *name, int64_t by) {
  int64_t number = read_number(op, flow, name) + by;
  flow_write(op, flow, name, format("%" PRId64, number));
  return number;
}

int64_t flow_turn(Op *op, const Task *flow) {
  return read_number(op, flow, "turn");
}

void flow_end_turn(Op *op, const Task *flow) {
  flow_count_up(op, flow, "turn", 1);
}

bool flow_is_in_queue(const Task *task) {
  return task->flow_stage >= FLOW_DUE && task->flow_stage <= FLOW_WAITING;
}

void flow_set_stage(Op *op, Task *flow, FlowStage stage) {
  if (flow_is_in_queue(flow))
    store_run(op->store, SQL("DELETE FROM queue WHERE project_id = ?1 AND lane = '" FLOW_LANE "' AND assignee = ''"
                             " AND rank = ?2 AND task_seq = ?3",
                             op->project_id, flow->flow_stage, flow->seq));
  op->flows_due += (stage == FLOW_DUE) - (flow->flow_stage == FLOW_DUE);
  op->counts_changed = true;
  flow->flow_stage = stage;
  if (flow_is_in_queue(flow))
    store_run(op->store, SQL("INSERT INTO queue VALUES (?1, '" FLOW_LANE "', '', ?2, ?3, ?4) ON CONFLICT DO NOTHING",
                             op->project_id, flow->flow_stage, flow->seq, flow->id));
}

void flow_wake(Op *op, Task *flow) {
  if (flow->flow_stage == FLOW_LISTENING || flow->flow_stage == FLOW_WAITING)
    flow_set_stage(op, flow, FLOW_HELD);
  flow->wake_at = 0;
  task_changed(op, flow);
}

void flow_update_stage(Op *op, Task *flow) {
  bool may_run = flow->status == PENDING && !flow->holds;
  if (flow->flow_stage == FLOW_HELD && may_run)
    flow_set_stage(op, flow, FLOW_DUE);
  else if (flow->flow_stage == FLOW_DUE ? !may_run : flow_is_in_queue(flow) && flow->status != PENDING)
    flow_set_stage(op, flow, FLOW_HELD);
}

bool task_has_ended(const Task *task) {
  return !is_open(task->status) || (task->status == FAILED && !task->retry_at);
}

Tasks *flow_awaited(Op *op, const Task *flow) {
  return tasks_by_ids(op, SQL("SELECT substr(name, length('" AWAITS "') + 1)" AWAITED, flow->id));
}

static const char *how_awaited(Op *op, const Task *flow, const Task *step) {
  return flow && flow->flow_stage ? flow_read(op, flow, format(AWAITS "%s", step->id)) : NULL;
}

Task *task_race(Op *op, const Task *task) {
  Task *flow = task_parent(op, task);
  return same(how_awaited(op, flow, task), "any") ? flow : NULL;
}

static bool have_ended(const Tasks *steps) {
  EACH_TASK(step, steps)
    if (!task_has_ended(step))
      return false;
  return true;
}

/* Of ten thousand steps, each costs one record; the function runs only after the last. */
void flow_step_ended(Op *op, const Task *step) {
  Task *flow = task_parent(op, step);
  const char *how = how_awaited(op, flow, step);
  if (same(how, "all")) {
    store_run(op->store, SQL("DELETE FROM flow_records WHERE task_id = ?1 AND name = ?2", flow->id,
                             format(AWAITS "%s", step->id)));
    if (!store_row(op->store, SQL("SELECT 1" AWAITED " LIMIT 1", flow->id)))
      flow_wake(op, flow);
  } else if (how && (is_done(step->status) || have_ended(flow_awaited(op, flow)))) {
    flow_wake(op, flow);
    if (is_done(step->status))
      tasks_push(&op->races_won, flow);
  }
}

void flow_describe(Op *op, const Task *flow, Map *record) {
  static const char *const stages[] = {NULL, "held", "due", "listening", "waiting", "returned"};
  PUT(record, "flow", flow_read(op, flow, "flow"));
  PUT(record, "flow_stage",
      flow->flow_stage > 0 && flow->flow_stage <= FLOW_RETURNED ? stages[flow->flow_stage] : NULL);
}
