/* Removing tasks that were never worked on, with every row that refers to them. */
#include "engine/core/events.h"
#include "engine/core/flows.h"
#include "engine/core/queue.h"
#include "engine/core/relatives.h"
#include "engine/core/search_index.h"
#include "engine/core/state.h"
#include "engine/operations.h"
#include "engine/plan/add.h"
#include "engine/plan/dependencies.h"
#include "engine/plan/effect.h"

static bool has_history(Op *op, const Task *task) {
  bool is_idle = task->status == PENDING || task->status == READY || task->status == CANCELLED;
  return !is_idle || task->attempt || task->approved_by || task->result ||
         store_row(op->store, SQL("SELECT 1 FROM task_attempts WHERE task_id = ?1 LIMIT 1", task->id));
}

/* Those outside would start as if the verdict had been given. */
static void check_frees_nothing_gated(Op *op, const Task *root, const Task *member) {
  if (!task_awaits_approval(member) && !member->requires_review)
    return;
  EACH_TASK(dependent, task_dependents(op, member))
    if (is_open(dependent->status) && !task_is_within(op, dependent, root->id))
      fail(PDB_REFUSED,
           format("plandb cancel %s; or first plandb remove-dep %s --after %s", root->id, dependent->id, member->id),
           "%s cannot be deleted: %s waits for the verdict on %s", root->id, dependent->id, member->id);
}

static void check_deletes(Op *op, const Task *root, const Tasks *doomed) {
  task_check_is_no_step(op, root, "deleted");
  EACH_TASK(member, doomed)
    if (has_history(op, member))
      fail(PDB_CONFLICT,
           format(is_done(root->status)       ? "finished work stays; to drop it, plandb reopen %s and then cancel it"
                  : root->status == CANCELLED ? "cancel has dropped %s already, and its history stays"
                                              : "plandb cancel %s drops it, and keeps its history",
                  root->id),
           "%s cannot be deleted: %s has been worked on, or judged", root->id, member == root ? "it" : member->id);
  EACH_TASK(member, doomed)
    check_frees_nothing_gated(op, root, member);
}

static void free_dependents(Op *op, const Task *root, Task *member, Tasks *freed) {
  EACH_TASK(dependent, tasks_by_ids(op, SQL("SELECT to_task FROM dependencies WHERE from_task = ?1 ORDER BY to_task",
                                            member->id))) {
    if (task_is_within(op, dependent, root->id))
      continue;
    dependency_remove(op, member, dependent);
    tasks_push(freed, dependent);
  }
}

static void delete_rows(Op *op, const Task *task) {
  static const char *const statements[] = {
      "DELETE FROM dependencies WHERE to_task = ?1", "DELETE FROM dependencies WHERE from_task = ?1",
      "DELETE FROM task_tags WHERE task_id = ?1",    "DELETE FROM task_files WHERE task_id = ?1",
      "DELETE FROM task_notes WHERE task_id = ?1",   "DELETE FROM artifacts WHERE task_id = ?1",
      "DELETE FROM asks WHERE task_id = ?1",         "DELETE FROM reviews WHERE task_id = ?1",
      "DELETE FROM flow_records WHERE task_id = ?1", "DELETE FROM log_chunks WHERE task_id = ?1",
  };
  static const char *const mentions[] = {
      "UPDATE context_entries SET task_id = NULL WHERE project_id = ?1 AND task_id = ?2",
      "UPDATE agents SET scope = NULL WHERE project_id = ?1 AND scope = ?2",
      "UPDATE agents SET reported_task = NULL WHERE project_id = ?1 AND reported_task = ?2",
  };
  EACH(seq, store_column(op->store, SQL("SELECT seq FROM task_notes WHERE task_id = ?1", task->id)))
    search_forget(op, SOURCE_NOTE, seq->integer);
  search_forget(op, SOURCE_TASK, task->seq);
  for (size_t i = 0; i < COUNT_OF(statements); i++)
    store_run(op->store, SQL(statements[i], task->id));
  for (size_t i = 0; i < COUNT_OF(mentions); i++)
    store_run(op->store, SQL(mentions[i], op->project_id, task->id));
  store_run(op->store, SQL("DELETE FROM tasks WHERE id = ?1", task->id));
}

static void strike_off(Op *op, Task *task) {
  if (task->status == READY)
    queue_remove(op, task);
  if (task->flow_stage)
    flow_set_stage(op, task, NO_FLOW);
  op->counts[task->status]--;
  op->counts_changed = true;
  tasks_push(&op->deleted, task);
  Map *payload = record_of("id", VALUE(task->id));
  PUT(payload, "title", task->title);
  record_event(op, "task_deleted", NULL, payload);
}

static bool is_unfinished(const Task *task) {
  return is_open(task->status);
}

Value op_delete(Op *op) {
  Task *task = op_task(op);
  Task *parent = task_parent(op, task);
  const Tasks *doomed = task_subtree(op, task);
  check_deletes(op, task, doomed);
  Effect effect = effect_begin(op, true);

  Tasks freed = {0};
  EACH_TASK(member, doomed) {
    free_dependents(op, task, member, &freed);
    strike_off(op, member);
  }
  for (size_t i = doomed->count; i > 0; i--) /* children first, since they refer to their parents */
    delete_rows(op, doomed->items[i - 1]);
  if (parent)
    task_disown(op, parent, task);
  settle(op);

  Map *reply = record_of("id", VALUE(task->id));
  PUT(reply, "title", task->title);
  PUT(reply, "deleted", tasks_ids(doomed));
  PUT(reply, "freed", tasks_ids(tasks_that(&freed, is_unfinished)));
  PUT(reply, "old_parent", parent ? task_brief(parent) : NULL);
  return effect_finish(op, &effect, reply);
}
