/* Making finished work open again. */
#include "engine/core/args.h"
#include "engine/core/events.h"
#include "engine/core/flows.h"
#include "engine/core/relatives.h"
#include "engine/core/state.h"
#include "engine/memory/ledger.h"
#include "engine/memory/notes.h"
#include "engine/operations.h"
#include "engine/plan/add.h"
#include "engine/plan/effect.h"

enum { EVENT_REASON_BYTES = 500, TITLE_BYTES = 900 };

static Task *outermost_flow_above(Op *op, const Task *task) {
  Task *flow = NULL;
  for (Task *ancestor = task_parent(op, task); ancestor; ancestor = task_parent(op, ancestor))
    flow = ancestor->flow_stage ? ancestor : flow;
  return flow;
}

static Task *outermost_cancelled_above(Op *op, const Task *task) {
  Task *cancelled = NULL;
  for (Task *ancestor = task_parent(op, task); ancestor; ancestor = task_parent(op, ancestor))
    cancelled = ancestor->status == CANCELLED ? ancestor : cancelled;
  return cancelled;
}

static void check_reopens(Op *op, const Task *task) {
  if (is_open(task->status))
    fail(PDB_CONFLICT,
         format(task->status == FAILED      ? "plandb retry %s"
                : task->status == IN_REVIEW ? "plandb reject %s --comment WHY sends it back"
                                            : "plandb show %s",
                task->id),
         "%s is %s; only a done or cancelled task can be reopened", task->id, status_name(task->status));
  const Task *flow = outermost_flow_above(op, task);
  if (flow)
    fail(
        PDB_CONFLICT,
        format("add a new task; or plandb reopen %s%s", flow->id, is_open(flow->status) ? ", once that has ended" : ""),
        "%s cannot be reopened alone: the flow %s has acted on how it ended", task->id, flow->id);
  const Task *cancelled = outermost_cancelled_above(op, task);
  if (cancelled)
    fail(PDB_CONFLICT, format("plandb reopen %s", cancelled->id), "%s is part of %s, which is cancelled", task->id,
         cancelled->id);
}

static bool was_cancelled_with(const Task *task, const Task *other) {
  return task->status == CANCELLED && other->status == CANCELLED && task->completed_at == other->completed_at;
}

/* What followed from how a task ended. */
typedef struct Wake {
  Tasks finished;  /* done on its result, or cancelled for want of it */
  Tasks under_way; /* held or handed in, which no cascade touches */
  Tasks sources;   /* all whose dependents are to be looked at */
  Table seen, seen_as_source;
} Wake;

/* Its parents reopen with it, and its parts. */
static void add_sources(Op *op, Wake *wake, Task *task) {
  for (Task *above = task_parent(op, task); above && is_done(above->status); above = task_parent(op, above))
    if (table_add(&wake->seen_as_source, above->id))
      tasks_push(&wake->sources, above);
  EACH_TASK(part, task_subtree(op, task))
    if ((is_done(task->status) ? is_done(part->status) : was_cancelled_with(part, task)) &&
        table_add(&wake->seen_as_source, part->id))
      tasks_push(&wake->sources, part);
}

static void follow(Op *op, Wake *wake, Task *task) {
  if (table_add(&wake->seen, task->id)) {
    tasks_push(&wake->finished, task);
    add_sources(op, wake, task);
  }
}

static void follow_result(Op *op, Wake *wake, Task *task) {
  if (is_done(task->status)) {
    Task *flow = outermost_flow_above(op, task);
    follow(op, wake, flow && is_done(flow->status) ? flow : task);
    return;
  }
  if (task->status == CANCELLED || !table_add(&wake->seen, task->id))
    return;
  if (is_held(task->status) || task->status == IN_REVIEW)
    tasks_push(&wake->under_way, task);
  EACH_TASK(child, task_children(op, task))
    follow_result(op, wake, child);
}

static Wake wake_of(Op *op, Task *task) {
  Wake wake = {0};
  EACH_TASK(part, task_subtree(op, task))
    table_add(&wake.seen, part->id);
  add_sources(op, &wake, task);
  EACH_TASK(source, &wake.sources) {
    EACH_TASK(dependent, task_dependents(op, source)) {
      Task *whole = outermost_cancelled_above(op, dependent);
      if (is_done(source->status))
        follow_result(op, &wake, dependent);
      else if (was_cancelled_with(dependent, source) && (!whole || was_cancelled_with(whole, source)))
        follow(op, &wake, whole ? whole : dependent);
    }
  }
  return wake;
}

/* A verdict was on the work as it was, so each gate must be passed anew. */
static void reset_gates(Op *op, Task *task) {
  task->approved_by = task->approval_comment = task->receipt = NULL;
  if (!task->requires_approval || task_awaits_approval(task))
    return;
  task->approval_status = "pending";
  task_add_holds(op, task, +1);
  record_event(op, "approval_requested", task, NULL);
}

static void reopen_alone(Op *op, Task *task, const char *reason) {
  Map *payload = record_of("was", VALUE(status_name(task->status)));
  PUT(payload, "reason", reason ? text_cut(reason, EVENT_REASON_BYTES) : NULL);
  record_event(op, "task_reopened", task, payload);
  bool result_stands = task->flow_stage && task->status == CANCELLED; /* it may have returned before that */
  task->partial = task->partial && result_stands;
  if (task->result && !result_stands) {
    note_add_by(op, task, format("The result before it was reopened: %s", task->result), task->agent_id, op->now);
    task->result = NULL;
  }
  if (reason)
    note_add(op, task, format("Reopened: %s", reason));
  task_return(op, task);
  task->error = task->progress_note = NULL;
  task->progress = ABSENT;
  if (!task->attempt && task_attempts(op, task)->count) /* reported on unclaimed; all other trace of that goes here */
    task->attempt = 1;
  task->retry_count = 0;
  task->lapsed = task->contested = task->superseded = false;
  reset_gates(op, task);
}

/* The parts that made it end as it did. An earlier replan's, or a pivot's, stay as they are. */
static Tasks *parts_to_reopen(Op *op, const Task *task) {
  Tasks *parts = NEW(Tasks);
  EACH_TASK(child, task_children(op, task))
    if (task->status == CANCELLED ? was_cancelled_with(child, task) : is_done(child->status) && !child->superseded)
      tasks_push(parts, child);
  return parts;
}

static void reopen(Op *op, Task *task, const char *reason, Tasks *reopened) {
  bool was_done = is_done(task->status);
  const Tasks *parts = was_done && task->flow_stage ? NEW(Tasks) : parts_to_reopen(op, task);
  reopen_alone(op, task, reason);
  tasks_push(reopened, task);
  EACH_TASK(part, parts)
    reopen(op, part, NULL, reopened);

  if (task->flow_stage && task->flow_stage != FLOW_RETURNED) {
    flow_end_turn(op, task);
    flow_wake(op, task);
  } else if (!parts->count &&
             (was_done ? task->children || task->flow_stage : task->children && !task->children_done)) {
    EACH_TASK(child, task_children(op, task)) { /* with nothing open in it, it would end again at once */
      child->superseded = true;
      task_changed(op, child);
    }
    task_add_rework(op, task, format("Redo: %s", text_cut(task->title, TITLE_BYTES)),
                    reason ? reason : format("%s was reopened", task->id));
  }
}

static void reopen_with_ancestors(Op *op, Task *task, const char *reason, Tasks *reopened) {
  reopen(op, task, reason, reopened);
  task_reopen_ancestors(op, task_parent(op, task));
}

Value op_reopen(Op *op) {
  Task *task = op_task(op);
  const char *reason = arg_given(op->args, "reason") ? arg_content(op->args, "reason", TEXT_LIMIT) : NULL;
  bool cascades = arg_flag(op->args, "cascade");
  check_reopens(op, task);
  Effect effect = effect_begin(op, true);
  Wake wake = wake_of(op, task);
  effect.disturbed = wake.under_way;

  Tasks reopened = {0};
  reopen_with_ancestors(op, task, reason, &reopened);
  EACH_TASK(follower, &wake.finished)
    if (cascades && !is_open(follower->status) && !outermost_flow_above(op, follower) &&
        !outermost_cancelled_above(op, follower))
      reopen_with_ancestors(op, follower, format("it depends on %s, which was reopened", task->id), &reopened);
  settle(op);

  Map *reply = task_record(op, task);
  PUT(reply, "reopened", tasks_ids(&reopened));
  PUT(reply, "built_on_it", tasks_briefs(&wake.finished));
  return effect_finish(op, &effect, reply);
}
