/* Giving a task another parent. */
#include "engine/core/args.h"
#include "engine/core/events.h"
#include "engine/core/ids.h"
#include "engine/core/queue.h"
#include "engine/core/relatives.h"
#include "engine/core/state.h"
#include "engine/operations.h"
#include "engine/plan/add.h"
#include "engine/plan/deadlock.h"
#include "engine/plan/effect.h"

static Task *new_parent(Op *op) {
  const char *id = arg_text(op->args, "parent_task_id", TITLE_LIMIT);
  if ((id != NULL) == arg_flag(op->args, "top"))
    fail(PDB_BAD_REQUEST, "give --parent ID, or else --top", "a move needs one place to go");
  return id ? task_named(op, id) : NULL;
}

/* An ancestor's gates cover all that is in it, so a task may leave only with a gate of its own. */
static void check_leaves(const Op *op, const Task *task, const Task *ancestor) {
  if (ancestor->status == IN_REVIEW)
    fail(PDB_CONFLICT, "move it once that is decided", "%s cannot leave %s, which is handed in", task->id,
         ancestor->id);
  if (is_done(ancestor->status))
    return;
  if (ancestor->requires_approval && !same(ancestor->approval_status, "approved") && !task_awaits_approval(task))
    fail(PDB_REFUSED, format("plandb update %s --requires-approval gives it its own; then move it", task->id),
         "%s cannot leave %s, which has yet to be approved", task->id, ancestor->id);
  if (ancestor->requires_review && !task->requires_review)
    fail(PDB_REFUSED,
         is_open(task->status) ? format("plandb update %s --requires-review gives it its own; then move it", task->id)
                               : "move it after the review",
         "%s cannot leave %s, whose review covers it", task->id, ancestor->id);
  if (ancestor->requires_review && is_done(task->status) && !task->approved_by)
    fail(PDB_REFUSED, "move it after the review", "%s cannot leave %s, whose review covers it", task->id, ancestor->id);
  if (ancestor->gate && !same(task->gate, ancestor->gate) && !op->request->skips_plugins)
    fail(PDB_REFUSED, "move it once that has passed; --no-plugins overrides the gate",
         "%s cannot leave %s, which has yet to pass the gate %s", task->id, ancestor->id, ancestor->gate);
}

static int height_of(Op *op, const Task *task) {
  int tallest = 0;
  EACH_TASK(child, task_children(op, task)) {
    int height = height_of(op, child);
    tallest = height > tallest ? height : tallest;
  }
  return tallest + 1;
}

static void check_enters(Op *op, const Task *task, const Task *parent) {
  if (task_is_within(op, parent, task->id))
    fail(PDB_CYCLE, "choose a parent outside it", "%s cannot be moved into itself", task->id);
  if (parent->flow_stage)
    fail(PDB_CONFLICT, "choose another parent", "%s is a flow, and makes its own steps", parent->id);
  check_takes_children(op, parent, height_of(op, task));
  if (is_open(task->status))
    return;
  if (is_open(parent->status) && !parent->children)
    fail(PDB_CONFLICT, format("give %s an open subtask first", parent->id),
         "%s is %s, so as its only subtask it would end %s with no work done", task->id, status_name(task->status),
         parent->id);
  if (parent->status == IN_REVIEW)
    fail(PDB_CONFLICT, "move it once that is decided", "%s is handed in, and takes no finished work", parent->id);
}

static void check_moves(Op *op, Task *task, const Task *parent) {
  task_check_is_no_step(op, task, "moved");
  EACH_TASK(member, task_subtree(op, task))
    task_check_unpinned(op, member);
  if (parent)
    check_enters(op, task, parent);
  for (const Task *left = task_parent(op, task); left && !task_is_within(op, parent, left->id);
       left = task_parent(op, left))
    check_leaves(op, task, left);
}

static void move(Op *op, Task *task, Task *parent) {
  Task *old = task_parent(op, task);
  const Tasks *queued = tasks_that(task_subtree(op, task), task_is_ready); /* their lanes are their ancestors' */
  EACH_TASK(member, queued)
    queue_remove(op, member);
  task->parent_task_id = parent ? parent->id : NULL;
  store_run(op->store, SQL("UPDATE tasks SET parent_task_id = ?2 WHERE id = ?1", task->id, task->parent_task_id));
  EACH_TASK(member, queued)
    queue_add(op, member);

  Map *payload = record_of("from", VALUE(old ? old->id : NULL));
  PUT(payload, "to", task->parent_task_id);
  record_event(op, "task_moved", task, payload);
  task->superseded = false;
  task_add_holds(op, task, (parent && parent->told_blocked) - (old && old->told_blocked));
  if (parent)
    task_adopt(op, parent, task);
  if (old)
    task_disown(op, old, task);

  const char *cycle = deadlock_through(op, task);
  if (cycle)
    fail(PDB_CYCLE, "plandb task remove-dep takes away one of these dependencies",
         "%s cannot be moved there: that makes a cycle, %s", task->id, cycle);
}

Value op_move(Op *op) {
  Task *task = op_task(op);
  Task *parent = new_parent(op);
  Task *old = task_parent(op, task);
  Effect effect = effect_begin(op, true);
  if (parent != old) {
    check_moves(op, task, parent);
    effect_disturbs(op, &effect, task);
    if (parent && is_held(parent->status))
      tasks_push(&effect.disturbed, parent);
    move(op, task, parent);
  }
  settle(op);
  Map *reply = task_record(op, task);
  PUT(reply, "moved", value_bool(parent != old));
  PUT(reply, "old_parent", old ? task_brief(old) : NULL);
  return effect_finish(op, &effect, reply);
}
