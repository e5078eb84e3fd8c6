#include "engine/plan/cancel.h"

#include "engine/core/args.h"
#include "engine/core/events.h"
#include "engine/core/relatives.h"
#include "engine/core/state.h"
#include "engine/memory/ledger.h"
#include "engine/operations.h"
#include "engine/plan/effect.h"

void cancel_subtree(Op *op, Task *task) {
  Tasks doomed = {0};
  tasks_push(&doomed, task);
  EACH_TASK(member, &doomed) {
    if (!is_open(member->status))
      continue;
    Map *payload = is_held(member->status) ? record_of("holder", VALUE(member->agent_id)) : NULL;
    if (is_held(member->status))
      attempt_record(op, member, "cancelled", NULL);
    task_set_status(op, member, CANCELLED);
    record_event(op, "task_cancelled", member, payload);
    EACH_TASK(child, task_children(op, member))
      tasks_push(&doomed, child);
  }
}

Map *cancel_report(const Op *op) {
  Map *report = record_of("cancelled", VALUE(op->cancelled.count));
  PUT(report, "stranded", tasks_ids(tasks_that(&op->stranded, task_is_stranded)));
  return report;
}

/* Claimed work is not held back by anything any more, so a cascade passes it by. */
static void cancel_held_back(Op *op, const Task *task) {
  EACH_TASK(dependent, task_dependents(op, task))
    if (dependent->status == PENDING || dependent->status == FAILED)
      cancel_subtree(op, dependent);
}

static void cascade(Op *op) {
  /* Settling can cancel a composite whose children are all gone, and that holds back tasks of its own. */
  for (size_t next = 0; next < op->cancelled.count; settle(op))
    while (next < op->cancelled.count)
      cancel_held_back(op, op->cancelled.items[next++]);
}

Value op_cancel(Op *op) {
  Task *task = op_task(op);
  if (is_done(task->status))
    fail(PDB_CONFLICT, format("plandb add TITLE --parent %s reopens it with new work", task->id),
         "%s is %s, and finished work is never cancelled", task->id, status_name(task->status));
  Effect effect = effect_begin(op, op->dry_run);
  if (effect.before)
    effect_disturbs(op, &effect, task);
  bool cascades = arg_flag(op->args, "cascade");
  if (cascades && task->status == CANCELLED) { /* to finish off what an earlier cancel stranded */
    EACH_TASK(member, task_subtree(op, task))
      if (member->status == CANCELLED)
        cancel_held_back(op, member);
  }
  cancel_subtree(op, task);
  if (cascades)
    cascade(op);
  settle(op);
  return effect_finish(op, &effect, cancel_report(op));
}
