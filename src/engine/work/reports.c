/* What a holder says about its task: still here, this far, paused, done, failed. */
#include "base/json.h"
#include "engine/core/agents.h"
#include "engine/core/args.h"
#include "engine/core/events.h"
#include "engine/core/files.h"
#include "engine/core/state.h"
#include "engine/memory/notes.h"
#include "engine/operations.h"
#include "engine/team/messages.h"
#include "engine/work/attempts.h"
#include "engine/work/claims.h"
#include "engine/work/holder.h"
#include "engine/work/requirements.h"
#include "engine/work/reviewers.h"

enum { EVENT_NOTE_BYTES = 500 };

static Task *held_task(Op *op, const char *verb, Map **payload) {
  Task *task = reported_task(op);
  *payload = holder_check(op, task);
  if (!is_held(task->status))
    fail_in_state(op, task, verb);
  return task;
}

static Value with_messages(Op *op, Task *task) {
  Map *reply = task_record(op, task);
  mention_messages(op, reply);
  return VALUE(reply);
}

static Value renew_review(Op *op, const Review *review) {
  review->task->lease_ms = arg_milliseconds(op->args, "lease", review->task->lease_ms);
  review_renew(op, review->task);
  Map *reply = reviewed_task_record(op, review);
  mention_messages(op, reply);
  return VALUE(reply);
}

/* It costs the task nothing, which awaits the next reviewer. */
static Value hand_back_review(Op *op, const Review *review, const char *outcome, const char *reason) {
  review_abandon(op, review->task, outcome ? outcome : "released", reason);
  return VALUE(reviewed_task_record(op, review));
}

Value op_heartbeat(Op *op) {
  const Review *review = reported_review(op);
  if (review)
    return renew_review(op, review);
  Map *payload = NULL;
  Task *task = held_task(op, "takes no heartbeat", &payload);
  task->lease_ms = arg_milliseconds(op->args, "lease", task->lease_ms);
  lease_renew(op, task);
  if (payload->count) /* heartbeats are too many to record, unless forced */
    record_event(op, "task_heartbeat", task, payload);
  return with_messages(op, task);
}

static void set_progress(Op *op, Task *task, const char *percent_key, Map *payload) {
  const char *note = arg_text(op->args, "note", TEXT_LIMIT);
  task->progress = arg_integer(op->args, percent_key, 0, 100, task->progress);
  task->progress_note = note ? note : task->progress_note;
  if (task->progress != ABSENT)
    PUT(payload, "percent", task->progress);
  if (note)
    PUT(payload, "note", text_cut(note, EVENT_NOTE_BYTES));
}

Value op_progress(Op *op) {
  arg_integer(op->args, "percent", 0, 100, 0); /* a bad number is the first thing to say */
  Map *payload = NULL;
  Task *task = held_task(op, "takes no progress report", &payload);
  set_progress(op, task, "percent", payload);
  lease_renew(op, task);
  record_event(op, "task_progress", task, payload);
  return with_messages(op, task);
}

Value op_pause(Op *op) {
  const Review *review = reported_review(op);
  if (review)
    return hand_back_review(op, review, NULL, arg_text(op->args, "note", TEXT_LIMIT));
  Map *payload = NULL;
  Task *task = held_task(op, "cannot be paused", &payload);
  set_progress(op, task, "progress", payload);
  task->metadata = json_with_member(task->metadata, "previous_agent", VALUE(task->agent_id));
  attempt_record(op, task, "paused", arg_text(op->args, "note", TEXT_LIMIT));
  record_event(op, "task_paused", task, payload);
  task_return(op, task);
  settle(op);
  return VALUE(task_record(op, task));
}

/* Hands a task back for a reason that is not its own. An open question stays open, and the task waits for the answer.
 */
Value op_release(Op *op) {
  const Review *review = reported_review(op);
  const char *outcome = arg_choice(op->args, "outcome", review ? "released outage failed" : "released outage asked");
  const char *reason = arg_text(op->args, "reason", TEXT_LIMIT);
  if (review)
    return hand_back_review(op, review, outcome, reason);
  Map *payload = NULL;
  Task *task = held_task(op, "cannot be released", &payload);
  attempt_release(op, task, outcome ? outcome : "released", reason, payload);
  settle(op);
  return VALUE(task_record(op, task));
}

/* `done` and `fail` accept a task that was never claimed or never started. */
static void fill_in_claim(Op *op, Task *task) {
  if (!is_held(task->status) && (op->named || !task->agent_id))
    task->agent_id = op->agent;
  task->claimed_at = task->claimed_at ? task->claimed_at : op->now;
  task->started_at = task->started_at ? task->started_at : op->now;
  task->lapsed = false;
}

static bool takes_outcome(const Task *task) {
  return task->status == READY || is_held(task->status);
}

/* The sweep failed it for silence alone, and nobody has taken it since. */
static bool takes_late_result(const Op *op, const Task *task) {
  return task->status == FAILED && task->lapsed &&
         (!op->named || same(op->agent, task->agent_id) || arg_flag(op->args, "force"));
}

static _Noreturn void refuse_keeping_result(Op *op, const Task *task, const char *result, pdb_code code,
                                            const char *objection) {
  const Map *note =
      note_add(op, task, format("A result from %s came after the task had changed hands: %s", op->agent, result));
  op_commit(op);
  fail(code, "plandb go claims another task", "%s; your result is kept on it as note %s", objection,
       map_text(note, "id"));
}

/* An agent that has lost its memory may come back under another name, with the work done. */
static _Noreturn void refuse_stranger(Op *op, const Task *task, const char *result, const char *objection) {
  const Map *note =
      note_add(op, task, format("A result from %s came while %s held the task: %s", op->agent, task->agent_id, result));
  op_commit(op);
  fail(PDB_NOT_HOLDER, "if that is you, give its name with --agent; --force overrides; plandb go claims another task",
       "%s; your result is kept on it as note %s", objection, map_text(note, "id"));
}

static void refuse_if_changed_hands(Op *op, Task *task, const char *result) {
  const char *objection = arg_flag(op->args, "force") ? NULL : holder_objection(op, task);
  bool too_late = !takes_outcome(task) && !takes_late_result(op, task);
  if (!objection && too_late && attempt_lapsed_for(op, task, op->agent))
    objection =
        format("the lease of %s on %s was lost, and it is %s now", op->agent, task->id, status_name(task->status));
  if (objection && result && (task->attempt > 1 || task->lapsed))
    refuse_keeping_result(op, task, result, PDB_NOT_HOLDER, objection);
  if (objection && result && is_held(task->status) && !same(op->agent, task->agent_id))
    refuse_stranger(op, task, result, objection);
  if (objection)
    fail(PDB_NOT_HOLDER, "plandb go claims another task; --force overrides", "%s", objection);
  if (result && attempt_overtaken_for(op, task, op->agent))
    refuse_keeping_result(op, task, result, PDB_CONFLICT,
                          format("%s cannot be completed: it %s", task->id,
                                 task->children ? "has subtasks now, and finishes with them" : "is cancelled"));
}

/* The gate that it was claimed with holds, unless the report says otherwise or overrides the plugins. */
static void choose_gate(const Op *op, Task *task, Map *payload) {
  const char *gate = arg_name(op->args, "gate");
  if (task->gate && *task->gate && op->request->skips_plugins)
    PUT(payload, "skipped_gate", task->gate);
  if (gate || arg_flag(op->args, "skip_gate") || op->request->skips_plugins)
    task->gate = gate;
  task->receipt = arg_json(op->args, "receipt");
}

/* Of what a completion reads, all that it can name from the start. */
static void read_for_completion(Op *op, Task *task) {
  task_foresee_finish(op, task);
  task_tags(op, task);
  if (arg_given(op->args, "files"))
    task_files(op, task);
  if (arg_given(op->args, "next") && agent_scope(op))
    task_find(op, agent_scope(op));
  mention_messages(op, map_new());
}

Value op_complete(Op *op) {
  const char *result = arg_json(op->args, "result");
  Task *task = reported_task(op);
  refuse_if_changed_hands(op, task, result);
  Map *payload = holder_check(op, task);
  if (!takes_outcome(task) && !takes_late_result(op, task))
    fail_in_state(op, task, "cannot be completed");
  requirements_check_keeping(op, payload, task, result);
  if (arg_flag(op->args, "check_only")) { /* unlike a dry run, a refusal above has kept the result */
    op->dry_run = true;
    return value_null();
  }

  FORESEE(op->store, read_for_completion(op, task));
  bool is_late = task->lapsed && (!op->named || attempt_lapsed_for(op, task, op->agent));
  fill_in_claim(op, task);
  attempt_record(op, task, "done", NULL);
  attempt_charge(op, task, is_late);
  task->result = result || !task->gate ? result : task->result; /* mending what a gate sent back may add nothing */
  task->error = NULL;
  task->progress = task->progress == ABSENT ? ABSENT : 100;
  task->partial = arg_flag(op->args, "partial");
  choose_gate(op, task, payload);
  task_add_files(op, task, arg_list(op->args, "files"));
  PUT(payload, "has_result", value_bool(result != NULL));
  if (task->partial)
    PUT(payload, "partial", value_bool(true));
  task_hand_in(op, task, op->named ? op->agent : task->agent_id, payload);
  settle(op);

  Map *reply = task_record(op, task);
  PUT(reply, "unlocked", tasks_briefs(&op->readied));
  if (arg_given(payload, "skipped_gate"))
    PUT(reply, "skipped_gate", map_get(payload, "skipped_gate"));
  mention_messages(op, reply);
  if (arg_given(op->args, "next") && !op->flows_due) { /* one commit rather than two, unless a flow may add work */
    Task *next = claim_task(op, NULL, check_map("next", map_get(op->args, "next"), "kind tag order lease start"));
    PUT(reply, "next", next ? task_record(op, next) : NULL);
  }
  return VALUE(reply);
}

Value op_fail(Op *op) {
  const char *error = arg_content(op->args, "error", TEXT_LIMIT);
  Task *task = reported_task(op);
  Map *payload = holder_check(op, task);
  if (!takes_outcome(task))
    fail_in_state(op, task, "cannot be failed");
  fill_in_claim(op, task);
  attempt_fail(op, task, "failed", error, !arg_flag(op->args, "no_retry"), payload);
  attempt_charge(op, task, false);
  settle(op);
  return VALUE(task_record(op, task));
}
