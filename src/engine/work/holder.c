#include "engine/work/holder.h"

#include "engine/core/agents.h"
#include "engine/core/args.h"
#include "engine/core/reviews.h"
#include "engine/memory/ledger.h"
#include "engine/operations.h"
#include "engine/work/waits.h"

enum { NAMED_IN_ERROR = 5 };

Task *reported_task(Op *op) {
  if (op->task)
    return op->task;
  const Tasks *held = agent_held_tasks(op, op->agent);
  if (held->count == 1)
    return held->items[0];
  if (held->count > 1) {
    Buffer ids = {0};
    for (size_t i = 0; i < held->count && i < NAMED_IN_ERROR; i++)
      buffer_join(&ids, ", ", held->items[i]->id);
    fail(PDB_BAD_REQUEST, format("name the one that you mean, as in: plandb done %s", held->items[0]->id),
         "%s holds %zu tasks (%s%s)", op->agent, held->count, ids.text, held->count > NAMED_IN_ERROR ? ", ..." : "");
  }
  /* An agent whose claim was taken away may not know it yet. */
  Task *last = agent_last_claim(op);
  if (last && (attempt_lapsed_for(op, last, op->agent) || attempt_overtaken_for(op, last, op->agent)))
    return last;
  EACH_TASK(task, agent_reviewed_tasks(op, op->agent))
    fail(PDB_NOT_FOUND, format("plandb approve %s, or plandb reject %s --comment WHY", task->id, task->id),
         "%s holds no task, only the review of %s", op->agent, task->id);
  fail(PDB_NOT_FOUND,
       "plandb go claims one; or name the task, or the --agent that claimed it: plandb resume lists them",
       "%s holds no task", op->agent);
}

Value op_own_task(Op *op) {
  return VALUE(task_record(op, reported_task(op)));
}

const char *holder_objection(Op *op, const Task *task) {
  int64_t attempt = arg_integer(op->args, "attempt", 0, INT64_MAX, ABSENT);
  bool says_who = op->named || !op->task; /* with no id, it was found as the default agent's own */
  if (attempt != ABSENT && attempt != task->attempt)
    return format("%s is on attempt %" PRId64 "%s, not %" PRId64, task->id, task->attempt,
                  is_held(task->status) ? format(", held by %s", task->agent_id) : "", attempt);
  if (says_who && is_held(task->status) && !same(op->agent, task->agent_id))
    return format("%s is held by %s, not by %s", task->id, task->agent_id, op->agent);
  if (!says_who && attempt == ABSENT && task->contested && is_open(task->status))
    return format("%s changed hands after a lost lease, so a report must say who makes it, with --agent or --attempt",
                  task->id);
  return NULL;
}

Map *holder_check(Op *op, const Task *task) {
  Map *payload = map_new();
  const char *objection = holder_objection(op, task);
  if (arg_flag(op->args, "force")) {
    PUT(payload, "forced", value_bool(true));
    PUT(payload, "holder", task->agent_id);
  } else if (objection) {
    fail(PDB_NOT_HOLDER, "plandb go claims another task; --force overrides", "%s", objection);
  }
  return payload;
}

void fail_in_state(Op *op, Task *task, const char *verb) {
  const char *id = task->id;
  const char *hint = "plandb go claims another task";
  const char *reason = format("it is already %s", status_name(task->status));
  if (task->flow_stage && task->status == PENDING) {
    reason = "it is a flow, and finishes when its function returns";
    hint = format("plandb show %s says what it waits for; plandb go claims a step", id);
  } else if (task->children && task->status == PENDING) {
    reason = format("it is a composite, and finishes with its subtasks (%" PRId64 " open)", task->children_open);
    hint = format("plandb show %s lists them; plandb go claims one", id);
  } else if (task->status == PENDING) {
    reason = format("it waits for %s", waits_in_words(op, task));
    hint = format("plandb show %s says what would free it", id);
  } else if (task->status == READY) {
    reason = task->lapsed ? "its lease was lost, and nobody holds it" : "nobody holds it";
    hint = format("plandb go %s claims it", id);
  } else if (is_held(task->status)) {
    reason = format("it is held by %s", task->agent_id);
    if (same(task->agent_id, op->agent))
      hint = format("you hold it already; plandb resume %s shows its order", id);
  } else if (task->status == FAILED) {
    reason = task->retry_at ? "it failed, and waits for its retry" : "it has failed";
    hint = format("plandb task retry %s", id);
  } else if (task->gate_stage) {
    reason = format("it is handed in, and waits at the gate %s", task->gate);
  } else if (task->status == IN_REVIEW) {
    reason = "it is in review";
    hint = format("plandb task approve %s, or task reject", id);
  } else if (is_done(task->status) && task->agent_id) {
    reason = format("it is already %s, by %s", status_name(task->status), task->agent_id);
  }
  fail(PDB_CONFLICT, hint, "%s %s: %s", id, verb, reason);
}
