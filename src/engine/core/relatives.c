#include "engine/core/relatives.h"

#include <stdlib.h>

static int compare_age(const void *a, const void *b) {
  int64_t first = (*(Task *const *)a)->seq;
  int64_t second = (*(Task *const *)b)->seq;
  return (first > second) - (first < second);
}

Tasks *tasks_oldest_first(Tasks *tasks) {
  if (tasks->count > 1)
    qsort(tasks->items, tasks->count, sizeof(Task *), compare_age);
  return tasks;
}

Task *task_parent(Op *op, const Task *task) {
  return task->parent_task_id ? task_get(op, task->parent_task_id) : NULL;
}

const char ANCESTOR_IDS[] =
    "WITH RECURSIVE line (id) AS (SELECT parent_task_id FROM tasks WHERE id = ?1"
    " UNION SELECT (SELECT parent_task_id FROM tasks WHERE id = line.id) FROM line WHERE id IS NOT NULL)"
    " SELECT id FROM line WHERE id IS NOT NULL";

static const char OUTLINE[] = "SELECT seq, id, parent_task_id, title, status,"
                              " CASE WHEN description IS NULL THEN 0 ELSE 1 END AS has_description,"
                              " CASE WHEN post_condition IS NULL THEN 0 ELSE 1 END AS has_post_condition"
                              " FROM tasks WHERE id = ?1";

void outlines_foresee(Op *op, Query ids) {
  store_foresee_each(op->store, ids, OUTLINE);
}

/* Whoever wants one outline goes on to its ancestors'. */
static void foresee_line(Op *op, const char *id) {
  if (!store_row(op->store, SQL(OUTLINE, id)))
    outlines_foresee(op, SQL(ANCESTOR_IDS, id));
}

const Map *task_outline(Op *op, const char *id) {
  Map *outline = table_get(&op->outlines, id);
  if (outline)
    return outline;
  FORESEE(op->store, foresee_line(op, id));
  store_need(op->store, SQL(OUTLINE, id));
  outline = store_row(op->store, SQL(OUTLINE, id));
  if (!outline)
    fail(PDB_INTERNAL_ERROR, "plandb doctor", "the plan refers to a task %s that is missing", id);
  table_set(&op->outlines, id, outline);
  return outline;
}

List *task_ancestor_ids(Op *op, const Task *task) {
  List *ids = list_new();
  for (const char *id = task->parent_task_id; id;) {
    PUSH(ids, id);
    const Task *loaded = table_get(&op->loaded, id);
    id = loaded ? loaded->parent_task_id : map_text(task_outline(op, id), "parent_task_id");
  }
  return ids;
}

/* Given ORDER BY, PostgreSQL may walk the whole table in that order. */
static const char CHILDREN[] = SELECT_TASKS "WHERE parent_task_id = ?1";

Tasks *task_children(Op *op, const Task *task) {
  return task->children ? tasks_oldest_first(tasks_select(op, SQL(CHILDREN, task->id))) : NEW(Tasks);
}

void children_foresee(Op *op, Query parents) {
  store_foresee_each(op->store, parents, CHILDREN);
  if (op->has_met_tags)
    tags_foresee(op, store_follow(op->store, parents, "SELECT id FROM tasks WHERE parent_task_id = ?1"));
}

Tasks *task_upstreams(Op *op, const Task *task) {
  return tasks_oldest_first(
      tasks_by_ids(op, SQL("SELECT from_task FROM dependencies WHERE to_task = ?1 AND kind <> 'suggests'", task->id)));
}

Tasks *task_dependents(Op *op, const Task *task) {
  return tasks_oldest_first(
      tasks_by_ids(op, SQL("SELECT to_task FROM dependencies WHERE from_task = ?1 AND kind <> 'suggests'", task->id)));
}

Tasks *task_subtree(Op *op, Task *task) {
  Tasks *subtree = NEW(Tasks);
  tasks_push(subtree, task);
  EACH_TASK(member, subtree)
    EACH_TASK(child, task_children(op, member))
      tasks_push(subtree, child);
  return subtree;
}

bool task_is_within(Op *op, const Task *task, const char *ancestor_id) {
  if (!task || same(task->id, ancestor_id))
    return task != NULL;
  EACH(id, task_ancestor_ids(op, task))
    if (same(id->text, ancestor_id))
      return true;
  return false;
}
