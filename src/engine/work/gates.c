/* A person's verdicts: on a task that awaits approval, and on work in review. */
#include "engine/core/args.h"
#include "engine/core/events.h"
#include "engine/core/relatives.h"
#include "engine/core/state.h"
#include "engine/operations.h"
#include "engine/plan/add.h"
#include "engine/plan/cancel.h"
#include "engine/work/attempts.h"

typedef struct Verdict {
  bool approves;
  const char *by;
  const char *comment; /* or NULL */
} Verdict;

static void record_verdict(Op *op, Task *task, const Verdict *verdict, const char *gate) {
  task->approved_by = verdict->by;
  task->approval_comment = verdict->comment;
  task_changed(op, task);
  Map *payload = record_of("gate", VALUE(gate));
  PUT(payload, "approved", verdict->approves);
  PUT(payload, "comment", verdict->comment);
  record_event_by(op, verdict->by, "approval_resolved", task, payload);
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

static Value judge(Op *op, bool approves) {
  Task *task = op_task(op);
  const char *by = arg_name(op->args, "by");
  Verdict verdict = {approves, by ? by : op->named ? op->agent : "admin", arg_text(op->args, "comment", TEXT_LIMIT)};
  op->agent = verdict.by; /* what follows from a verdict is its giver's doing */

  if (task->status == IN_REVIEW)
    judge_review(op, task, &verdict);
  else if (is_open(task->status) && task_awaits_approval(task))
    judge_approval(op, task, &verdict);
  else
    fail(PDB_CONFLICT, "plandb status names what waits for a person", "%s awaits no verdict: it is %s%s", task->id,
         status_name(task->status), task->approved_by ? format(", and was judged by %s", task->approved_by) : "");
  settle(op);

  Map *reply = task_record(op, task);
  PUT(reply, "unlocked", tasks_briefs(&op->readied));
  PUT(reply, "stranded", map_get(cancel_report(op), "stranded"));
  return VALUE(reply);
}

Value op_approve(Op *op) {
  return judge(op, true);
}

Value op_reject(Op *op) {
  return judge(op, false);
}
