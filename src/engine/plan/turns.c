#include "engine/plan/turns.h"

#include "engine/core/args.h"
#include "engine/core/events.h"
#include "engine/core/flows.h"
#include "engine/core/ids.h"
#include "engine/core/relatives.h"
#include "engine/core/state.h"
#include "engine/operations.h"
#include "engine/plan/batch.h"
#include "engine/plan/cancel.h"
#include "engine/plan/deadlock.h"

#include <string.h>

enum { MAX_FLOW_SIZE = 50000, EVENT_TEXT_BYTES = 500 };

/* What the function keeps, and the signals for it, stand apart from the engine's own records. */
#define KEPT "kept "
#define KEPT_RECORDS " FROM flow_records WHERE task_id = ?1 AND name > 'kept ' AND name < 'kept!'"

/* Counted on the outermost flow, so that flows which start flows without end meet the limit too. */
static void grow(Op *op, const Task *flow, size_t by) {
  const Task *outermost = flow;
  for (const Task *ancestor = flow; by && ancestor; ancestor = task_parent(op, ancestor))
    outermost = ancestor->flow_stage ? ancestor : outermost;
  if (by && flow_count_up(op, outermost, "size", (int64_t)by) > MAX_FLOW_SIZE)
    fail(PDB_LIMIT, "see that its loops end", "%s is past the limit of %d steps, values and signals in one flow",
         outermost->id, MAX_FLOW_SIZE);
}

static Task *running_flow(const Op *op) {
  Task *flow = op_task(op);
  if (!flow->flow_stage)
    fail(PDB_CONFLICT, "plandb msg send writes to an agent", "%s is no flow", flow->id);
  if (flow->flow_stage == FLOW_RETURNED || !is_open(flow->status))
    fail(PDB_CONFLICT, format("plandb show %s", flow->id), "the flow %s has %s", flow->id,
         flow->status == CANCELLED ? "been cancelled" : "returned");
  return flow;
}

/* The running flows: those that are due, then those that wait for a signal, then the rest. */
Value op_flows(Op *op) {
  bool only_due = arg_flag(op->args, "due");
  if (only_due && !op->flows_due)
    return VALUE(list_new());
  return VALUE(tasks_records(
      op, tasks_by_ids(op, SQL("SELECT task_id FROM queue WHERE project_id = ?1 AND lane = '" FLOW_LANE "'"
                               " AND assignee = '' AND rank <= ?2 ORDER BY rank, task_seq LIMIT ?3",
                               op->project_id, only_due ? FLOW_DUE : FLOW_WAITING, arg_limit(op->args)))));
}

/* Its record, with all that its function needs to run again from the top. */
Value op_flow_state(Op *op) {
  Task *flow = op_task(op);
  List *kept = list_new();
  EACH(row, store_rows(op->store, SQL("SELECT name, value" KEPT_RECORDS, flow->id))) {
    Map *record = record_of("name", VALUE(map_text(row->map, "name") + strlen(KEPT)));
    PUT(record, "payload", value_json(map_text(row->map, "value")));
    PUSH(kept, record);
  }
  Map *state = task_record(op, flow);
  PUT(state, "input", value_json(flow_read(op, flow, "input")));
  PUT(state, "turn", flow_turn(op, flow));
  PUT(state, "kept", kept);
  PUT(state, "steps", tasks_records(op, task_children(op, flow)));
  return VALUE(state);
}

/* The first value under a name stands. Returns that. */
static const char *keep(Op *op, const Task *flow, const char *name, const char *payload) {
  const char *key = format(KEPT "%s", name);
  const char *earlier = flow_read(op, flow, key);
  if (earlier)
    return earlier;
  grow(op, flow, 1);
  flow_write(op, flow, key, payload ? payload : "null");
  return payload;
}

static const char *keep_given(Op *op, const Task *flow, const Map *fields) {
  return keep(op, flow, arg_content(fields, "name", TITLE_LIMIT), arg_json(fields, "payload"));
}

Value op_keep_in_flow(Op *op) {
  return VALUE(record_of("payload", value_json(keep_given(op, running_flow(op), op->args))));
}

/* Signals of one name are numbered, so a flow takes them in order, whenever they came. */
Value op_signal(Op *op) {
  arg_require(op->args, "name");
  const char *name = arg_name(op->args, "name");
  Task *flow = running_flow(op);
  int64_t number = flow_count_up(op, flow, format("signals %s", name), 1);
  keep(op, flow, format("signal %" PRId64 " %s", number, name), arg_json(op->args, "payload"));
  flow_write(op, flow, format(KEPT "time of signal %" PRId64 " %s", number, name), format("%" PRId64, op->now));
  flow_end_turn(op, flow);
  if (flow->flow_stage == FLOW_LISTENING)
    flow_wake(op, flow);
  Map *payload = record_of("name", VALUE(name));
  PUT(payload, "number", number);
  record_event(op, "flow_signalled", flow, payload);
  Map *reply = task_brief(flow);
  PUT(reply, "name", name);
  PUT(reply, "number", number);
  return VALUE(reply);
}

static Tasks *named_steps(Op *op, const Task *flow, const char *key) {
  Tasks *steps = NEW(Tasks);
  EACH(id, arg_list(op->args, key)) {
    Task *step = task_named(op, check_text(key, *id, TITLE_LIMIT));
    if (!same(step->parent_task_id, flow->id))
      fail(PDB_BAD_REQUEST, "make it with flow:task", "%s is no step of %s", step->id, flow->id);
    tasks_push(steps, step);
  }
  return steps;
}

/* With them go the flow's other steps that waited for them, and now never could start. */
static void cancel_steps(Op *op, const Task *flow, Tasks *steps) {
  EACH_TASK(step, steps) {
    if (!is_open(step->status))
      continue;
    cancel_subtree(op, step);
    EACH_TASK(dependent, task_dependents(op, step))
      if (dependent->status == PENDING && same(dependent->parent_task_id, flow->id))
        tasks_push(steps, dependent);
  }
}

void flows_end_races(Op *op) {
  EACH_TASK(flow, &op->races_won) {
    cancel_steps(op, flow, flow_awaited(op, flow));
    settle(op);
  }
}

/* Returns whether there is anything to wait for: a step may have ended since the function looked. */
static bool await_steps(Op *op, Task *flow, const Tasks *steps) {
  bool is_race = arg_flag(op->args, "any");
  bool has_open = false;
  bool has_winner = false;
  EACH_TASK(step, steps) {
    has_open = has_open || !task_has_ended(step);
    has_winner = has_winner || (is_race && is_done(step->status));
    if (is_race || !task_has_ended(step))
      flow_write(op, flow, format(AWAITS "%s", step->id), is_race ? "any" : "all");
  }
  if (has_winner)
    tasks_push(&op->races_won, flow);
  return has_open && !has_winner;
}

static void suspend(Op *op, Task *flow) {
  const Tasks *awaited = named_steps(op, flow, "awaits");
  bool is_listening = arg_flag(op->args, "listens");
  flow->wake_at = arg_integer(op->args, "wake_at", 1, INT64_MAX, 0);
  flow->progress_note = arg_text(op->args, "note", TEXT_LIMIT);
  if (await_steps(op, flow, awaited) || is_listening || flow->wake_at)
    flow_set_stage(op, flow, is_listening ? FLOW_LISTENING : FLOW_WAITING);
  const char *note = flow->progress_note ? text_cut(flow->progress_note, EVENT_TEXT_BYTES) : NULL;
  record_event_by(op, NULL, "flow_suspended", flow, record_of("note", VALUE(note)));
}

static void leave_failed(Op *op, Task *flow, const char *error) {
  flow->error = error;
  task_set_status(op, flow, FAILED);
  Map *payload = record_of("error", VALUE(text_cut(error, EVENT_TEXT_BYTES)));
  PUT(payload, "attempt", flow->attempt);
  PUT(payload, "will_retry", value_bool(false));
  record_event_by(op, NULL, "task_failed", flow, payload);
}

/* All that one run of the function did. Gives false, and changes nothing, if another run got there first. */
Value op_advance_flow(Op *op) {
  Task *flow = op_task(op);
  arg_require(op->args, "turn");
  if (flow->flow_stage != FLOW_DUE || arg_integer(op->args, "turn", 0, INT64_MAX, 0) != flow_turn(op, flow))
    return value_bool(false);
  flow_end_turn(op, flow);
  store_run(op->store, SQL("DELETE" AWAITED, flow->id));

  const List *steps = arg_list(op->args, "tasks");
  grow(op, flow, steps->count);
  Edges added = {0};
  tasks_create(op, steps, flow, &added);
  deadlock_refuse(op, &added);
  EACH(given, arg_list(op->args, "keep"))
    keep_given(op, flow, check_map("keep", *given, "name payload"));
  cancel_steps(op, flow, named_steps(op, flow, "cancel"));
  settle(op);

  const char *error = arg_text(op->args, "error", TEXT_LIMIT);
  flow->error = flow->progress_note = NULL;
  flow->wake_at = 0;
  flow->started_at = flow->started_at ? flow->started_at : op->now;
  if (error) {
    leave_failed(op, flow, error);
  } else if (arg_flag(op->args, "returns")) { /* it then finishes with its steps, as any composite does */
    flow->result = arg_json(op->args, "result");
    flow->partial = arg_flag(op->args, "partial");
    flow_set_stage(op, flow, FLOW_RETURNED);
  } else {
    suspend(op, flow);
  }
  task_changed(op, flow);
  settle(op);
  return value_bool(true);
}
