#include "engine/core/queue.h"

#include "engine/core/agents.h"
#include "engine/core/relatives.h"

enum { FILTERED_PAGE = 64 };

/* Most tasks are generic, so that kind has no lane of its own. */
static const char *kind_lane(const char *kind) {
  return kind && !same(kind, "generic") ? format("kind:%s", kind) : NULL;
}

static const char *tag_lane(const char *tag) {
  return format("tag:%s", tag);
}

List *queue_lanes(Op *op, Task *task) {
  List *lanes = list_new();
  PUSH(lanes, "");
  FORESEE(op->store, task_tags(op, task));
  EACH(id, task_ancestor_ids(op, task))
    PUSH(lanes, *id);
  const char *kind = kind_lane(task->kind);
  if (kind)
    PUSH(lanes, kind);
  EACH(tag, task_tags(op, task))
    PUSH(lanes, tag_lane(tag->text));
  return lanes;
}

static const char *assignee_key(const Task *task) {
  return task->assignee ? task->assignee : "";
}

void queue_add(Op *op, Task *task) {
  EACH(lane, queue_lanes(op, task))
    store_run(op->store, SQL("INSERT INTO queue VALUES (?1, ?2, ?3, ?4, ?5, ?6) ON CONFLICT DO NOTHING", op->project_id,
                             *lane, assignee_key(task), -task->priority, task->seq, task->id));
}

#define AT_ITS_PLACE " FROM queue WHERE project_id = ?1 AND lane = ?2 AND assignee = ?3 AND rank = ?4 AND task_seq = ?5"

void queue_remove(Op *op, Task *task) {
  EACH(lane, queue_lanes(op, task))
    store_run(op->store,
              SQL("DELETE" AT_ITS_PLACE, op->project_id, *lane, assignee_key(task), -task->priority, task->seq));
}

bool queue_holds(Op *op, const Task *task, const char *lane) {
  return store_row(op->store,
                   SQL("SELECT 1" AT_ITS_PLACE, op->project_id, lane, assignee_key(task), -task->priority, task->seq));
}

static bool comes_first(const Task *a, const Task *b) {
  return a->priority != b->priority ? a->priority > b->priority : a->seq < b->seq;
}

#define IN_LANE "SELECT task_id FROM queue WHERE project_id = ?1 AND lane = ?2 AND assignee = ?3"
#define FIRST_FEW " ORDER BY rank, task_seq LIMIT ?4"

static Tasks *read_lane(Op *op, const char *lane, const char *assignee, const Task *after, size_t limit) {
  Query ids = after ? SQL(IN_LANE " AND (rank, task_seq) > (?5, ?6)" FIRST_FEW, op->project_id, lane, assignee, limit,
                          -after->priority, after->seq)
                    : SQL(IN_LANE FIRST_FEW, op->project_id, lane, assignee, limit);
  if (!store_is_foreseeing(op->store) || !*assignee || op->has_met_assignees)
    return tasks_by_ids(op, ids);
  store_column(op->store, ids); /* most likely it is empty, and a whole task is dear to ask for */
  return NEW(Tasks);
}

/* A lane's unassigned tasks and the agent's own, merged. Those assigned to others are never read. */
static Tasks *read_page(Op *op, const char *lane, const Task *after, size_t limit) {
  const Tasks *open = read_lane(op, lane, "", after, limit);
  const Tasks *own = read_lane(op, lane, op->agent, after, limit);
  Tasks *page = NEW(Tasks);
  for (size_t i = 0, j = 0; page->count < limit && (i < open->count || j < own->count);) {
    bool take_open = j == own->count || (i < open->count && comes_first(open->items[i], own->items[j]));
    tasks_push(page, take_open ? open->items[i++] : own->items[j++]);
  }
  return page;
}

bool queue_matches(Op *op, Task *task, const QueueFilter *filter) {
  if (task->status != READY || (filter->kind && !same(task->kind, filter->kind)) ||
      (filter->scope && !task_is_within(op, task, filter->scope)))
    return false;
  if (!filter->tag)
    return true;
  EACH(tag, task_tags(op, task))
    if (same(tag->text, filter->tag))
      return true;
  return false;
}

const char *queue_narrowest_lane(const QueueFilter *filter) {
  if (filter->scope)
    return filter->scope;
  if (filter->tag)
    return tag_lane(filter->tag);
  const char *kind = kind_lane(filter->kind);
  return kind ? kind : "";
}

static bool is_parked_by_caller(const Op *op, const Task *task) {
  return same(task->agent_id, op->agent);
}

Tasks *queue_parked(Op *op) {
  if (!agent_has_parked(op))
    return NEW(Tasks);
  return tasks_by_ids(op, SQL("SELECT id FROM tasks WHERE project_id = ?1 AND status = 'ready'"
                              " AND agent_id = ?2 ORDER BY priority DESC, seq",
                              op->project_id, op->agent));
}

static void take_parked(Op *op, const QueueFilter *filter, const Task *after, size_t limit, Tasks *found) {
  EACH_TASK(task, queue_parked(op))
    if (found->count < limit && (!after || comes_first(after, task)) && queue_matches(op, task, filter) &&
        (!task->assignee || same(task->assignee, op->agent)))
      tasks_push(found, task);
}

Tasks *queue_head(Op *op, const QueueFilter *filter, const Task *after, size_t limit) {
  Tasks *found = NEW(Tasks);
  Task *scope = filter->scope ? task_get(op, filter->scope) : NULL;
  if (scope && !scope->children) { /* a subtree of one task, which has no lane */
    if (limit && !after && queue_matches(op, scope, filter) && (!scope->assignee || same(scope->assignee, op->agent)))
      tasks_push(found, scope);
    return found;
  }
  bool has_parked = agent_has_parked(op);
  if (has_parked && (!after || is_parked_by_caller(op, after))) {
    take_parked(op, filter, after, limit, found);
    after = NULL;
  }
  const char *lane = queue_narrowest_lane(filter);
  for (size_t size = limit; found->count < limit; size = FILTERED_PAGE) {
    const Tasks *page = read_page(op, lane, after, size);
    EACH_TASK(task, page) {
      if (found->count < limit && queue_matches(op, task, filter) && !(has_parked && is_parked_by_caller(op, task)))
        tasks_push(found, task);
      after = task;
    }
    if (page->count < size)
      break;
  }
  return found;
}
