/* A person's verdicts: on a task that awaits approval, on work in review, and on a holder's question. */
#include "engine/core/args.h"
#include "engine/core/events.h"
#include "engine/core/relatives.h"
#include "engine/core/state.h"
#include "engine/operations.h"
#include "engine/plan/add.h"
#include "engine/plan/cancel.h"
#include "engine/team/agents.h"
#include "engine/team/asks.h"
#include "engine/work/attempts.h"
#include "engine/work/holder.h"

typedef struct Verdict {
  bool approves;
  const char *by;
  const char *comment; /* or NULL */
} Verdict;

static void announce(Op *op, const Task *task, const Verdict *verdict, const char *gate) {
  Map *payload = record_of("gate", VALUE(gate));
  PUT(payload, "approved", verdict->approves);
  PUT(payload, "comment", verdict->comment);
  record_event_by(op, verdict->by, "approval_resolved", task, payload);
}

static void record_verdict(Op *op, Task *task, const Verdict *verdict, const char *gate) {
  task->approved_by = verdict->by;
  task->approval_comment = verdict->comment;
  task_changed(op, task);
  announce(op, task, verdict, gate);
}

static void judge_approval(Op *op, Task *task, const Verdict *verdict) {
  record_verdict(op, task, verdict, "approval");
  task->approval_status = verdict->approves ? "approved" : "rejected";
  task_add_holds(op, task, -1);
  if (!verdict->approves)
    cancel_subtree(op, task);
}

static void send_back(Op *op, Task *task, const Verdict *verdict) {
  const char *complaint = format("%s rejected the work%s%s", verdict->by, verdict->comment ? ": " : "",
                                 verdict->comment ? verdict->comment : "");
  attempt_record(op, task, "rejected", complaint);
  task_return(op, task);
  if (!task->children)
    return;
  /* A composite holds no work and would roll straight up again, so the rework becomes a child. */
  Map *rework = record_of("title", VALUE(format("Address the review of %s", task->id)));
  PUT(rework, "description", text_cut(complaint, TEXT_LIMIT));
  PUT(rework, "priority", task->priority);
  task_create(op, rework, task);
}

static void judge_review(Op *op, Task *task, const Verdict *verdict) {
  EACH_TASK(part, task_subtree(op, task))
    if (part->status != CANCELLED && same(part->agent_id, verdict->by))
      fail(PDB_REFUSED, "let somebody else review it, named with --by", "%s did the work on %s, and cannot judge it",
           verdict->by, part->id);
  record_verdict(op, task, verdict, "review");
  if (!verdict->approves) {
    send_back(op, task, verdict);
    return;
  }
  task_set_status(op, task, task->partial ? DONE_PARTIAL : DONE);
  record_event_by(op, task->agent_id, "task_completed", task,
                  record_of("has_result", value_bool(task->result != NULL)));
}

static void judge_question(Op *op, Task *task, const Verdict *verdict) {
  if (same(task->agent_id, verdict->by))
    fail(PDB_REFUSED, "let somebody else answer, named with --by", "%s asked, and cannot also answer", verdict->by);
  ask_close(op, task, verdict->approves ? "approved" : "rejected", verdict->by, verdict->comment);
  lease_renew(op, task);
  announce(op, task, verdict, "question");
}

static Value judge(Op *op, bool approves) {
  Task *task = op_task(op);
  const char *by = arg_name(op->args, "by");
  Verdict verdict = {approves, by ? by : op->named ? op->agent : ADMIN, arg_text(op->args, "comment", TEXT_LIMIT)};
  const char *caller = op->named ? op->agent : ADMIN;
  const char *gate = task->attention;
  op->agent = verdict.by; /* what follows from a verdict is its giver's doing */

  if (task->status == IN_REVIEW)
    judge_review(op, task, &verdict);
  else if (task->asking)
    judge_question(op, task, &verdict);
  else if (is_open(task->status) && task_awaits_approval(task))
    judge_approval(op, task, &verdict);
  else
    fail(PDB_CONFLICT, "plandb approvals lists what waits for a person", "%s awaits no verdict: it is %s%s", task->id,
         status_name(task->status), task->approved_by ? format(", and was judged by %s", task->approved_by) : "");
  settle(op);
  op->agent = caller; /* a person named with --by does not join the team */

  Map *reply = task_record(op, task);
  PUT(reply, "gate", gate);
  PUT(reply, "by", verdict.by);
  PUT(reply, "unlocked", tasks_briefs(&op->readied));
  PUT(reply, "cancelled", tasks_ids(&op->cancelled));
  PUT(reply, "stranded", map_get(cancel_report(op), "stranded"));
  return VALUE(reply);
}

Value op_approve(Op *op) {
  return judge(op, true);
}

Value op_reject(Op *op) {
  return judge(op, false);
}
