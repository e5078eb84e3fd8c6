/* Changing a plan in flight. */
#include "engine/core/args.h"
#include "engine/core/events.h"
#include "engine/core/ids.h"
#include "engine/core/relatives.h"
#include "engine/core/search_index.h"
#include "engine/core/state.h"
#include "engine/operations.h"
#include "engine/plan/add.h"
#include "engine/plan/batch.h"
#include "engine/plan/cancel.h"
#include "engine/plan/deadlock.h"
#include "engine/plan/effect.h"
#include "engine/work/holder.h"

/* Or the new task would wait behind everything that the urgent one it serves was ahead of. */
static void inherit_priority(Map *fields, const Task *from) {
  if (!arg_given(fields, "priority"))
    PUT(fields, "priority", from->priority);
}

/* `task_id` is the task that it goes after. It becomes a sibling of the one that it goes before, if there is one. */
Value op_insert(Op *op) {
  Task *after = op_task(op);
  const char *before_id = arg_text(op->args, "before_task", TITLE_LIMIT);
  Task *before = before_id ? task_named(op, before_id) : NULL;
  Effect effect = effect_begin(op, true);
  const char *kind = before ? dependency_kind(op, after, before) : NULL;

  inherit_priority(op->args, before ? before : after);
  Task *task = task_create(op, op->args, task_parent(op, before ? before : after));
  Edges added = {0};
  dependency_add(op, (Edge){.from = after, .to = task, .kind = kind}, &added);
  if (before) {
    effect_disturbs(op, &effect, before);
    dependency_remove(op, after, before);
    dependency_add(op, (Edge){.from = task, .to = before, .kind = kind}, &added);
  }
  deadlock_refuse(op, &added);
  settle(op);
  return effect_finish(op, &effect, task_record(op, task));
}

Value op_amend(Op *op) {
  Task *task = op_task(op);
  const char *prepend = arg_content(op->args, "prepend", TEXT_LIMIT);
  Effect effect = effect_begin(op, true);
  const char *whole = task->description ? format("%s\n\n%s", prepend, task->description) : prepend;
  task->description = check_text("the amended description", value_text(whole), TEXT_LIMIT);
  task_changed(op, task);
  search_reindex_task(op, task);
  record_event(op, "task_amended", task, NULL);
  if (is_held(task->status))
    tasks_push(&effect.disturbed, task);
  return effect_finish(op, &effect, task_record(op, task));
}

static Tasks *add_subtasks(Op *op, Task *parent) {
  const List *batch = arg_list(op->args, "tasks");
  if (!batch->count)
    fail(PDB_BAD_REQUEST, "give at least one; plandb task cancel drops work", "no new tasks were given");
  EACH(item, batch)
    if (item->type == VALUE_MAP)
      inherit_priority(item->map, parent);
  Edges added = {0};
  Tasks *created = tasks_create(op, batch, parent, &added);
  deadlock_refuse(op, &added);
  return created;
}

static bool is_finished(const Task *task) {
  return is_done(task->status);
}

static Value finish(Op *op, const char *event, const Effect *effect, Task *parent, const Tasks *created, Map *reply) {
  record_event(op, event, parent, record_of("created", VALUE(created->count)));
  settle(op);
  PUT(reply, "parent_task_id", parent->id);
  PUT(reply, "created", tasks_ids(created));
  PUT(reply, "done", tasks_ids(tasks_that(created, is_finished)));
  PUT(reply, "cancelled", tasks_ids(&op->cancelled));
  return effect_finish(op, effect, reply);
}

static Effect begin_on(Op *op, Task *parent) {
  Effect effect = effect_begin(op, true);
  if (is_held(parent->status))
    tasks_push(&effect.disturbed, parent);
  return effect;
}

Value op_split(Op *op) {
  Task *parent = reported_task(op);
  if (!op->task) /* an agent that has lost its task must not split it under the new holder */
    holder_check(op, parent);
  if (!op->task && parent->children)
    fail(PDB_NOT_FOUND, format("name it to add more parts: plandb split %s", parent->id),
         "%s holds no task: %s has been split already", op->agent, parent->id);
  Effect effect = begin_on(op, parent);
  return finish(op, "task_split", &effect, parent, add_subtasks(op, parent), map_new());
}

Value op_decompose(Op *op) {
  Task *parent = op_task(op);
  Effect effect = begin_on(op, parent);
  return finish(op, "task_decomposed", &effect, parent, add_subtasks(op, parent), map_new());
}

static void redirect(Op *op, Task *cancelled, Task *dependent, Task *parent) {
  const char *kind = dependency_kind(op, cancelled, dependent);
  const char *existing = dependency_kind(op, parent, dependent);
  if (same(existing, "feeds_into") || dependency_try(op, (Edge){.from = parent, .to = dependent, .kind = kind}))
    dependency_remove(op, cancelled, dependent);
}

/* What waited, from outside, for a cancelled part now waits for the whole. Where that cannot be, it is stranded. */
static void redirect_dependents(Op *op, Task *parent) {
  EACH_TASK(cancelled, &op->cancelled)
    EACH_TASK(dependent, task_dependents(op, cancelled))
      if (is_open(dependent->status) && !task_is_within(op, dependent, parent->id))
        redirect(op, cancelled, dependent, parent);
}

static bool is_untouched(Op *op, Task *task) {
  EACH_TASK(member, task_subtree(op, task))
    if (member->status != PENDING && member->status != READY && member->status != CANCELLED)
      return false;
  return true;
}

Value op_replan(Op *op) {
  Task *parent = op_task(op);
  Effect effect = begin_on(op, parent);
  EACH_TASK(child, task_children(op, parent))
    if (is_untouched(op, child))
      cancel_subtree(op, child);
  const Tasks *created = add_subtasks(op, parent);
  redirect_dependents(op, parent);
  return finish(op, "task_replanned", &effect, parent, created, map_new());
}

/* The finished leaves whose results still flow through `parent`. */
static List *kept_work(Op *op, Task *parent) {
  List *kept = list_new();
  Tasks *members = task_children(op, parent);
  EACH_TASK(member, members) {
    if (member->superseded)
      continue;
    if (is_done(member->status) && !member->children)
      PUSH(kept, member->id);
    EACH_TASK(child, task_children(op, member))
      tasks_push(members, child);
  }
  return kept;
}

Value op_superseded(Op *op) {
  return VALUE(store_column(
      op->store, SQL("SELECT id FROM tasks WHERE project_id = ?1 AND superseded = 1 ORDER BY seq", op->project_id)));
}

Value op_pivot(Op *op) {
  Task *parent = op_task(op);
  Effect effect = effect_begin(op, true);
  effect_disturbs(op, &effect, parent);
  EACH_TASK(running, &effect.disturbed)
    if (running != parent && !arg_flag(op->args, "force"))
      fail(PDB_CONFLICT, "wait for it, use task replan to keep it, or pass --force to cancel it",
           "%s cannot pivot while %s is running, held by %s", parent->id, running->id, running->agent_id);

  EACH_TASK(child, task_children(op, parent)) {
    cancel_subtree(op, child);
    child->superseded = child->superseded || !arg_flag(op->args, "keep_done");
    task_changed(op, child);
  }
  Map *reply = record_of("kept", VALUE(kept_work(op, parent)));
  const Tasks *created = add_subtasks(op, parent);
  redirect_dependents(op, parent);
  return finish(op, "task_pivoted", &effect, parent, created, reply);
}
