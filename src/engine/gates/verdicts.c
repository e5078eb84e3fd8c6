/* Verdicts: on a task that awaits approval, on work in review, and on a holder's question. */
#include "engine/core/agents.h"
#include "engine/core/args.h"
#include "engine/core/asks.h"
#include "engine/core/events.h"
#include "engine/core/relatives.h"
#include "engine/core/state.h"
#include "engine/gates/plugin_gates.h"
#include "engine/memory/ledger.h"
#include "engine/operations.h"
#include "engine/plan/add.h"
#include "engine/plan/cancel.h"
#include "engine/work/requirements.h"
#include "engine/work/reviewers.h"

#include <string.h>

typedef struct Verdict {
  bool approves;
  const char *by;
  const char *comment;  /* or NULL */
  bool is_answer;       /* words alone, neither a yes nor a no */
  const Review *review; /* under which an agent gives it; NULL for a person's */
} Verdict;

static void announce(Op *op, const Task *task, const Verdict *verdict, const char *gate) {
  Map *payload = record_of("gate", VALUE(gate));
  PUT(payload, "approved", verdict->approves);
  PUT(payload, "comment", verdict->comment);
  if (verdict->is_answer)
    PUT(payload, "answered", value_bool(true));
  if (verdict->review)
    PUT(payload, "review", verdict->review->number);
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
  if (task->children || task->flow_stage)
    task_add_rework(op, task, format("Address the review of %s", task->id), complaint);
}

static void end_review(Op *op, Task *task, const Verdict *verdict) {
  if (!verdict->review) {
    review_abandon(op, task, "overruled", NULL);
    return;
  }
  const char *comment = verdict->comment ? verdict->comment : "";
  if (!verdict->approves && !comment[strspn(comment, " \t\r\n")])
    fail(PDB_BAD_REQUEST, format("plandb reject %s --comment 'what must change'", task->id),
         "an agent's rejection needs a comment, since the next attempt has nothing else to go on");
  review_end(op, task, verdict->approves ? "approved" : "rejected", verdict->comment);
}

static void judge_review(Op *op, Task *task, const Verdict *verdict) {
  EACH_TASK(part, task_subtree(op, task))
    if (part->status != CANCELLED && same(part->agent_id, verdict->by))
      fail(PDB_REFUSED, "let somebody else review it, named with --by", "%s did the work on %s, and cannot judge it",
           verdict->by, part->id);
  if (verdict->approves && task->gate_stage && !op->request->skips_plugins)
    fail(PDB_CONFLICT, "plandb go --wait, or any worker, sees to that; --no-plugins overrides the gate",
         "%s awaits no verdict: it waits at the gate %s", task->id, task->gate);
  end_review(op, task, verdict);
  record_verdict(op, task, verdict, "review");
  Map *payload = record_of("has_result", value_bool(task->result != NULL));
  if (!verdict->approves) {
    send_back(op, task, verdict);
  } else if (task->gate_stage) {
    requirements_check(op, payload);
    task->receipt = NULL;
    gate_pass(op, task, payload);
  } else {
    task_accept(op, task, task->agent_id, payload);
  }
}

static void judge_question(Op *op, Task *task, const Verdict *verdict) {
  if (same(map_text(task_last_ask(op, task), "agent_id"), verdict->by))
    fail(PDB_REFUSED, "let somebody else answer, named with --by", "%s asked, and cannot also answer", verdict->by);
  const char *status = verdict->is_answer ? "answered" : verdict->approves ? "approved" : "rejected";
  ask_close(op, task, status, verdict->by, verdict->comment);
  if (is_held(task->status))
    lease_renew(op, task);
  announce(op, task, verdict, "question");
}

static Value judge(Op *op, Verdict verdict) {
  Task *task = op_task(op);
  const char *by = arg_name(op->args, "by");
  const char *caller = op->named || arg_given(op->args, "review") ? op->agent : ADMIN;
  verdict.by = by ? by : caller;
  verdict.review = verdict.is_answer ? NULL : judging_review(op, task, verdict.by);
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
  return judge(op, (Verdict){.approves = true, .comment = arg_text(op->args, "comment", TEXT_LIMIT)});
}

Value op_reject(Op *op) {
  return judge(op, (Verdict){.comment = arg_text(op->args, "comment", TEXT_LIMIT)});
}

Value op_answer(Op *op) {
  const char *text = arg_content(op->args, "text", TEXT_LIMIT);
  const Task *task = op_task(op);
  if (!task->asking)
    fail(PDB_CONFLICT,
         task_awaits_review(task) || task_awaits_approval(task)
             ? format("plandb approve %s, or reject, with --comment", task->id)
             : format("plandb approvals lists the open ones; plandb note %s TEXT leaves a note", task->id),
         "%s has no open question: it is %s", task->id, status_name(task->status));
  return judge(op, (Verdict){.is_answer = true, .comment = text});
}
