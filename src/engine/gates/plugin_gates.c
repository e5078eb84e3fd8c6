#include "engine/gates/plugin_gates.h"

#include "engine/core/args.h"
#include "engine/core/events.h"
#include "engine/core/files.h"
#include "engine/core/flows.h"
#include "engine/core/state.h"
#include "engine/memory/notes.h"
#include "engine/operations.h"
#include "engine/plan/add.h"
#include "engine/work/attempts.h"

enum { EVENT_REASON_BYTES = 500 };

/* In the order of the queue. Each record also says whether the task is `pinned`, and names any `race` that it is in. */
Value op_at_gate(Op *op) {
  List *records = list_new();
  if (arg_flag(op->args, "ahead")) /* all that have yet to pass it */
    return VALUE(tasks_records(op, tasks_select(op, SQL(SELECT_TASKS "WHERE project_id = ?1 AND gate = ?2"
                                                                     " AND completed_at IS NULL ORDER BY seq",
                                                        op->project_id, arg_name(op->args, "gate")))));
  if (!op->counts[IN_REVIEW])
    return VALUE(records);
  EACH_TASK(task, tasks_by_ids(op, SQL("SELECT id" AT_A_GATE " AND (gate = ?2 OR ?2 IS NULL)"
                                       " ORDER BY priority DESC, seq LIMIT ?3",
                                       op->project_id, arg_name(op->args, "gate"), arg_limit(op->args)))) {
    Map *record = task_record(op, task);
    PUT(record, "pinned", value_bool(task->gate_stage == PINNED_AT_GATE));
    const Task *race = task_race(op, task);
    PUT(record, "race", race ? race->id : NULL);
    PUSH(records, record);
  }
  return VALUE(records);
}

/* A plugin takes its time to decide, and meanwhile the work may have been withdrawn, or done again. */
static Task *waiting_task(Op *op) {
  Task *task = op_task(op);
  int64_t attempt = arg_integer(op->args, "attempt", 0, INT64_MAX, task->attempt);
  if (!task->gate_stage)
    fail(PDB_CONFLICT, NULL, "%s waits at no gate: it is %s", task->id, status_name(task->status));
  if (attempt != task->attempt)
    fail(PDB_CONFLICT, NULL, "%s is on attempt %" PRId64 ", not %" PRId64, task->id, task->attempt, attempt);
  task->gate_stage = AT_GATE; /* the plugin's own pin does not bind it */
  task_changed(op, task);
  return task;
}

/* The first to pass cancels its rivals, which a pin would forbid. */
static void refuse_second_pin(Op *op, const Task *task) {
  const Task *race = task_race(op, task);
  EACH_TASK(rival, race ? flow_awaited(op, race) : NEW(Tasks))
    if (rival->gate_stage == PINNED_AT_GATE)
      fail(PDB_CONFLICT, NULL, "%s cannot be pinned beside its rival %s", task->id, rival->id);
}

Value op_keep_at_gate(Op *op) {
  Task *task = waiting_task(op);
  if (arg_flag(op->args, "pin"))
    refuse_second_pin(op, task);
  const char *reason = arg_text(op->args, "reason", TEXT_LIMIT);
  if (reason && !same(reason, task->error)) {
    Map *payload = record_of("gate", VALUE(task->gate));
    PUT(payload, "reason", text_cut(reason, EVENT_REASON_BYTES));
    record_event_by(op, NULL, "gate_delayed", task, payload);
  }
  task->error = reason;
  task->gate_stage = arg_flag(op->args, "pin") ? PINNED_AT_GATE : AT_GATE;
  return VALUE(task_record(op, task));
}

void gate_pass(Op *op, Task *task, Map *payload) {
  PUT(payload, "gate", task->gate);
  if (task->children)
    PUT(payload, "rolled_up", value_bool(true));
  task->gate = task->error = NULL;
  task_accept(op, task, task->agent_id, payload);
}

Value op_pass_gate(Op *op) {
  Task *task = waiting_task(op);
  task->receipt = arg_json(op->args, "receipt");
  gate_pass(op, task, record_of("has_result", value_bool(task->result != NULL)));
  task_add_files(op, task, arg_list(op->args, "files"));
  settle(op);
  Map *reply = task_record(op, task);
  PUT(reply, "unlocked", tasks_briefs(&op->readied));
  return VALUE(reply);
}

Value op_send_back(Op *op) {
  const char *reason = arg_content(op->args, "reason", TEXT_LIMIT);
  Task *task = waiting_task(op);
  Map *payload = record_of("gate", VALUE(task->gate));
  PUT(payload, "reason", text_cut(reason, EVENT_REASON_BYTES));
  record_event_by(op, NULL, "task_sent_back", task, payload);
  task->receipt = arg_given(op->args, "receipt") ? arg_json(op->args, "receipt") : task->receipt;
  if (task->children || task->flow_stage) {
    task_return(op, task);
    task_add_rework(op, task, format("Get %s through the gate %s", task->id, task->gate), reason);
  } else {
    if (task->result) /* the next report takes its place */
      note_add_by(op, task, format("The result that was sent back: %s", task->result), task->agent_id, op->now);
    attempt_send_back(op, task, reason);
  }
  settle(op);
  return VALUE(task_record(op, task));
}
