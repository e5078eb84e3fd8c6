/*
 * Taking in a plan from another tool. Unlike add_many, it keeps each task's history, knows by its `origin` a task that
 * it has taken before, and leaves out what breaks a rule rather than refusing the whole.
 */
#include "engine/core/args.h"
#include "engine/core/events.h"
#include "engine/core/ids.h"
#include "engine/core/relatives.h"
#include "engine/core/state.h"
#include "engine/memory/artifacts.h"
#include "engine/memory/context.h"
#include "engine/memory/notes.h"
#include "engine/operations.h"
#include "engine/plan/add.h"
#include "engine/plan/batch.h"
#include "engine/plan/deadlock.h"

#define MERGED_FIELDS                                                                                          \
  TASK_FIELDS " id origin parent_task_id deps result status agent_id error progress progress_note retry_count" \
              " known_as reorder"                                                                              \
              " approved_by approval_comment created_at started_at completed_at notes artifacts done superseded"

typedef struct Merge {
  Op *op;
  const List *batch;
  Tasks tasks;  /* for each item of the batch, new or not */
  bool *is_new; /* likewise */
  List *changes;
} Merge;

/* Notes where the plan differs from its source. */
static Map *report(Merge *merge, const char *what, size_t item) {
  Map *change = record_of("what", VALUE(what));
  PUT(change, "item", item + 1);
  PUSH(merge->changes, change);
  return change;
}

static const Map *fields_of(const Merge *merge, size_t item) {
  call_blame(item + 1, 0);
  return merge->batch->items[item].map;
}

static int64_t time_argument(const Map *fields, const char *key, int64_t otherwise) {
  return arg_integer(fields, key, 1, INT64_MAX, otherwise);
}

/* The task that an earlier import made of this item. If the source has since changed what tells the item from others,
 * `known_as` names the task, which takes the new origin. */
static Task *earlier_task(Op *op, const Map *fields) {
  const char *origin = arg_text(fields, "origin", TEXT_LIMIT);
  if (!origin)
    return NULL;
  const char *id = arg_text(fields, "known_as", TEXT_LIMIT);
  Task *task = id ? task_find(op, id) : NULL;
  if (task && task->origin && same(task->project_id, op->project_id)) {
    if (!same(task->origin, origin)) {
      task->origin = origin;
      task_changed(op, task);
    }
    return task;
  }
  const Map *row =
      store_row(op->store, SQL("SELECT id FROM tasks WHERE project_id = ?1 AND origin = ?2", op->project_id, origin));
  return row ? task_get(op, map_text(row, "id")) : NULL;
}

static void add_history(Op *op, Task *task, const Map *fields) {
  task->created_at = time_argument(fields, "created_at", op->now);
  task->retry_count = arg_integer(fields, "retry_count", 0, INT32_MAX, 0);
  task->progress = arg_integer(fields, "progress", 0, 100, ABSENT);
  task->progress_note = arg_text(fields, "progress_note", TEXT_LIMIT);
  task->error = arg_text(fields, "error", TEXT_LIMIT);
  task->approved_by = arg_name(fields, "approved_by");
  task->approval_comment = arg_text(fields, "approval_comment", TEXT_LIMIT);
  if (task->approved_by && task_awaits_approval(task)) {
    task->approval_status = "approved";
    task_add_holds(op, task, -1);
  }
  EACH(given, arg_list(fields, "notes")) {
    const Map *note = check_map("notes", *given, "content agent_id created_at");
    note_add_by(op, task, arg_content(note, "content", TEXT_LIMIT), arg_name(note, "agent_id"),
                time_argument(note, "created_at", op->now));
  }
  EACH(given, arg_list(fields, "artifacts"))
    artifact_write(op, task, check_map("artifacts", *given, ARTIFACT_FIELDS), NULL);
}

static Task *take_task(Merge *merge, size_t item, const Table *reserved) {
  Op *op = merge->op;
  Map *fields = merge->batch->items[item].map;
  Task *earlier = earlier_task(op, fields);
  if (earlier)
    return earlier;

  const char *id = arg_text(fields, "id", TEXT_LIMIT);
  if (id && (!id_is_valid(id) || task_find(op, id))) {
    PUT(report(merge, "renamed", item), "from", id);
    PUT(fields, "id", value_null());
  }
  Task *parent = batch_parent(op, fields, &merge->tasks, NULL);
  if (parent && !takes_children(op, parent)) {
    PUT(report(merge, "unnested", item), "from", parent->id);
    parent = NULL;
  }
  Task *task = task_create_avoiding(op, fields, parent, reserved);
  add_history(op, task, fields);
  merge->is_new[item] = true;
  return task;
}

static void take_dependency(Merge *merge, Edge edge, bool from_is_new, Edges *added) {
  size_t item = edge.item - 1;
  bool exists = dependency_kind(merge->op, edge.from, edge.to) != NULL;
  const char *change = NULL;
  if (!merge->is_new[item] && !from_is_new) { /* it may have been removed here on purpose, so only `reorder` adds it */
    bool is_wanted = !exists && edge.from != edge.to && arg_flag(fields_of(merge, item), "reorder");
    if (is_wanted)
      dependency_add(merge->op, edge, added);
    change = is_wanted ? "reordered" : exists ? NULL : "known_edge";
  } else if (exists || edge.from == edge.to) {
    change = exists ? "doubled" : "cyclic";
  } else {
    dependency_add(merge->op, edge, added);
    change = merge->is_new[item] ? NULL : "rewired";
  }
  if (change)
    PUT(report(merge, change, item), "from", edge.from->id);
}

static void take_dependencies(Merge *merge) {
  Op *op = merge->op;
  Table fresh = {0};
  for (size_t item = 0; item < merge->tasks.count; item++)
    if (merge->is_new[item])
      table_add(&fresh, merge->tasks.items[item]->id);

  Edges added = {0};
  for (size_t item = 0; item < merge->tasks.count; item++) {
    EACH(given, arg_list(fields_of(merge, item), "deps")) {
      Edge edge = batch_dependency(op, *given, &merge->tasks);
      edge.to = merge->tasks.items[item];
      edge.item = item + 1;
      take_dependency(merge, edge, table_get(&fresh, edge.from->id) != NULL, &added);
    }
  }
  DeadlockSearch *search = deadlock_search(op, &added);
  const char *cycle = NULL;
  for (const Edge *edge = NULL; (edge = deadlock_next(search, &cycle));) {
    dependency_remove(op, edge->from, edge->to);
    Map *change = report(merge, "cyclic", edge->item - 1);
    PUT(change, "from", edge->from->id);
    PUT(change, "cycle", cycle);
  }
}

static void give_outcome(Op *op, Task *task, Status wanted, const Map *fields) {
  if (task_awaits_approval(task)) { /* the source is past that gate */
    task->approval_status = wanted == CANCELLED ? "rejected" : "approved";
    task_add_holds(op, task, -1);
  }
  task_set_status(op, task, wanted);
  task->agent_id = task->children ? NULL : arg_name(fields, "agent_id");
  task->claimed_at = task->started_at = time_argument(fields, "started_at", 0);
  task->completed_at = is_open(wanted) ? 0 : time_argument(fields, "completed_at", op->now);
  const char *event = is_done(wanted) ? "task_completed" : wanted == FAILED ? "task_failed" : "task_cancelled";
  record_event(op, event, task, record_of("imported", value_bool(true)));
}

static bool agrees_with_children(const Task *task, Status wanted) {
  if (!task->children)
    return true;
  return !task->children_open && (wanted == CANCELLED || (is_done(wanted) && task->children_done));
}

/* Children come after their parents, so going backward each composite is judged once its children are. */
static void take_outcomes(Merge *merge) {
  for (size_t item = merge->tasks.count; item-- > 0;) {
    if (!merge->is_new[item])
      continue;
    Task *task = merge->tasks.items[item];
    const Map *fields = fields_of(merge, item);
    const char *word = arg_choice(fields, "status", "pending done done_partial failed cancelled");
    Status wanted = word ? status_named(word) : arg_flag(fields, "done") ? DONE : PENDING;
    if (word && wanted != PENDING && agrees_with_children(task, wanted))
      give_outcome(merge->op, task, wanted, fields);
    task_roll_up(merge->op, task);
    if (task->status != wanted) {
      Map *change = report(merge, "restated", item);
      PUT(change, "from", status_name(wanted));
      PUT(change, "to", status_name(task->status));
    }
  }
}

/* The source's own record of its new tasks. Marked, so that nobody takes it for something that just happened. */
static void take_events(Merge *merge) {
  Op *op = merge->op;
  if (!merge->tasks.items)
    return;
  EACH(given, arg_list(op->args, "events")) {
    const Map *fields = check_map("events", *given, "task event_type agent_id payload timestamp");
    int64_t item = arg_integer(fields, "task", 1, (int64_t)merge->tasks.count, 0);
    if (!item || !merge->is_new[item - 1])
      continue;
    Map *payload = record_of("event_type", VALUE(arg_name(fields, "event_type")));
    PUT(payload, "payload", value_json(arg_json(fields, "payload")));
    record_event_by(op, arg_name(fields, "agent_id"), "history_imported", merge->tasks.items[item - 1], payload);
    backdate_last_event(op, time_argument(fields, "timestamp", op->now));
  }
}

/* {ids, created, context, changes, project_id}. `ids` has one for each task given. */
Value op_merge(Op *op) {
  List *batch = arg_list(op->args, "tasks");
  Table reserved = batch_check(batch, MERGED_FIELDS);
  Merge merge = {.op = op, .batch = batch, .is_new = allocate(batch->count, sizeof(bool)), .changes = list_new()};
  List *created = list_new();
  for (size_t item = 0; item < batch->count; item++) {
    call_blame(item + 1, 0);
    tasks_push(&merge.tasks, take_task(&merge, item, &reserved));
    if (merge.is_new[item])
      PUSH(created, merge.tasks.items[item]->id);
  }
  take_dependencies(&merge);
  take_outcomes(&merge);
  call_blame(0, 0);
  take_events(&merge);

  Map *reply = record_of("ids", VALUE(tasks_ids(&merge.tasks)));
  PUT(reply, "created", created);
  PUT(reply, "context", batch_add_context(op, arg_list(op->args, "context"), &merge.tasks));
  PUT(reply, "changes", merge.changes);
  PUT(reply, "project_id", op->project_id);
  return VALUE(reply);
}

/* The tasks that earlier imports made, oldest first. */
Value op_origins(Op *op) {
  return VALUE(store_rows(op->store, SQL("SELECT id, origin, title, status, parent_task_id, created_at FROM tasks"
                                         " WHERE project_id = ?1 AND origin IS NOT NULL ORDER BY seq",
                                         op->project_id)));
}
