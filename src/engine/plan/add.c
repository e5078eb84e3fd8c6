#include "engine/plan/add.h"

#include "engine/core/args.h"
#include "engine/core/events.h"
#include "engine/core/ids.h"
#include "engine/core/relatives.h"
#include "engine/core/state.h"
#include "engine/operations.h"
#include "engine/plan/deadlock.h"
#include "engine/plan/fields.h"
#include "engine/work/attempts.h"

#include <string.h>

enum { MAX_BATCH = 2000000, DEFAULT_RETRIES = 2, DEFAULT_RETRY_DELAY_MS = 1000 };

#define TASK_ID_TAKEN "SELECT 1 FROM tasks WHERE id = ?1"

/* The id that the caller chose, or NULL. */
static const char *chosen_id(const Map *fields) {
  const char *exact = arg_name(fields, "id");
  const char *alias = arg_name(fields, "as");
  if (exact && alias)
    fail(PDB_BAD_REQUEST, "give only one of them", "both id and as were given");
  if (exact || alias)
    id_check(exact ? exact : alias, exact != NULL);
  return !alias ? exact : strncmp(alias, "t-", 2) == 0 ? alias : format("t-%s", alias);
}

/* `reserved` holds the ids chosen further on in a batch. */
static const char *pick_id(Op *op, const Map *fields, const Table *reserved) {
  const char *id = chosen_id(fields);
  if (id && store_row(op->store, SQL(TASK_ID_TAKEN, id)))
    fail(PDB_CONFLICT, format("choose another id; plandb show %s shows that task", id), "the id %s is already used",
         id);
  while (!id) {
    id = id_new(op, "t-", TASK_ID_TAKEN);
    id = table_get(reserved, id) ? NULL : id;
  }
  return id;
}

static void check_takes_children(Op *op, const Task *parent) {
  int depth = 1;
  for (const Task *ancestor = parent; ancestor; ancestor = task_parent(op, ancestor), depth++)
    if (ancestor->status == CANCELLED)
      fail(PDB_CONFLICT, "add it under another parent, or none", "%s is cancelled, and takes no children",
           ancestor->id);
  if (depth > MAX_NESTING)
    fail(PDB_LIMIT, "add it higher up", "tasks nest at most %d levels deep", MAX_NESTING);
}

static void adopt(Op *op, Task *parent, const Task *child) {
  if (is_held(parent->status)) {
    attempt_record(op, parent, "split", NULL);
    record_event(op, "task_released", parent, record_of("reason", VALUE("it has subtasks now")));
  }
  if (!parent->children && is_open(parent->status)) {
    task_return(op, parent);
    parent->lapsed = false;
    parent->progress = ABSENT;
  }
  parent->children++;
  parent->children_open += is_open(child->status);
  parent->children_done += is_done(child->status);
  task_changed(op, parent);
  /* Reopen at once, so that settling never sees an ancestor that only looks finished. */
  for (Task *ancestor = parent; ancestor && ancestor->children_open; ancestor = task_parent(op, ancestor))
    task_roll_up(op, ancestor);
}

static Task *create(Op *op, const Map *fields, Task *parent, const Table *reserved) {
  if (parent)
    check_takes_children(op, parent);
  bool done = arg_flag(fields, "done");
  Task *task = NEW(Task);
  *task = (Task){.project_id = op->project_id,
                 .parent_task_id = parent ? parent->id : NULL,
                 .status = done ? DONE : PENDING,
                 .kind = "generic",
                 .completed_at = done ? op->now : 0,
                 .result = arg_json(fields, "result"),
                 .progress = ABSENT,
                 .max_retries = DEFAULT_RETRIES,
                 .retry_backoff = "exponential",
                 .retry_delay_ms = DEFAULT_RETRY_DELAY_MS,
                 .timeout_seconds = ABSENT,
                 .created_at = op->now,
                 .updated_at = op->now,
                 .holds = parent && parent->told_blocked};
  if (done && (arg_flag(fields, "requires_approval") || arg_flag(fields, "requires_review")))
    fail(PDB_BAD_REQUEST, "leave out one of the two", "a task that is already done cannot wait at a gate");
  task_set_columns(task, fields);
  task->id = pick_id(op, fields, reserved);
  task_insert(op, task);
  op->counts[task->status]++;
  op->counts_changed = true;

  record_event(op, "task_created", task, record_of("title", VALUE(task->title)));
  if (done)
    record_event(op, "task_completed", task, record_of("added_done", value_bool(true)));
  task_set_attachments(op, task, fields);
  task_changed(op, task);
  if (parent)
    adopt(op, parent, task);
  return task;
}

Task *task_create(Op *op, const Map *fields, Task *parent) {
  return create(op, fields, parent, &(Table){0});
}

/* A position in the batch so far, or the id of any task. */
static Task *referent(Op *op, const char *key, Value reference, const Tasks *batch) {
  if (reference.type != VALUE_INTEGER)
    return task_named(op, check_text(key, reference, TITLE_LIMIT));
  if (reference.integer < 1 || reference.integer > (int64_t)batch->count)
    fail(PDB_BAD_REQUEST, "give an id as text", "%s %" PRId64 " is not the position of a task in the batch", key,
         reference.integer);
  return batch->items[reference.integer - 1];
}

/* ID, "ID:KIND" or {from, kind}. */
static Edge read_dependency(Op *op, Value given, const Tasks *batch) {
  Map *fields = given.type == VALUE_MAP ? check_map("deps", given, "from_task kind") : record_of("from_task", given);
  const char *colon = given.type == VALUE_TEXT ? strrchr(given.text, ':') : NULL;
  if (colon) {
    PUT(fields, "from_task", copy_text(given.text, (size_t)(colon - given.text)));
    PUT(fields, "kind", colon + 1);
  }
  return (Edge){.kind = arg_choice(fields, "kind", DEPENDENCY_KINDS),
                .from = referent(op, "a dependency", map_get(fields, "from_task"), batch)};
}

static void add_dependencies(Op *op, Task *task, const Map *fields, size_t item, const Tasks *batch, Edges *added) {
  size_t dep = 0;
  EACH(given, arg_list(fields, "deps")) {
    call_blame(item, item ? ++dep : 0);
    Edge edge = read_dependency(op, *given, batch);
    dependency_add(op, (Edge){edge.from, task, edge.kind, item, dep}, added);
  }
}

static Task *parent_argument(Op *op, const Map *fields, const Tasks *batch, Task *otherwise) {
  Value parent = map_get(fields, "parent_task_id");
  return parent.type == VALUE_NULL ? otherwise : referent(op, "the parent", parent, batch);
}

Tasks *tasks_create(Op *op, const List *batch, Task *root, Edges *added) {
  if (batch->count > MAX_BATCH)
    fail(PDB_LIMIT, "split the plan", "a batch holds at most %d tasks", MAX_BATCH);
  Table reserved = {0};
  for (size_t i = 0; i < batch->count; i++) {
    call_blame(i + 1, 0);
    batch->items[i] = VALUE(check_map("tasks", batch->items[i], NEW_TASK_FIELDS));
    const char *id = chosen_id(batch->items[i].map);
    if (id)
      table_add(&reserved, id);
  }
  Tasks *created = NEW(Tasks);
  for (size_t i = 0; i < batch->count; i++) {
    call_blame(i + 1, 0);
    const Map *fields = batch->items[i].map;
    tasks_push(created, create(op, fields, parent_argument(op, fields, created, root), &reserved));
  }
  for (size_t i = 0; i < batch->count; i++)
    add_dependencies(op, created->items[i], batch->items[i].map, i + 1, created, added);
  call_blame(0, 0);
  return created;
}

Value op_add(Op *op) {
  const Tasks no_batch = {0};
  Edges added = {0};
  Task *task = task_create(op, op->args, parent_argument(op, op->args, &no_batch, NULL));
  add_dependencies(op, task, op->args, 0, &no_batch, &added);
  deadlock_refuse(op, &added);
  settle(op);
  return VALUE(task_record(op, task));
}

Value op_add_many(Op *op) {
  Edges added = {0};
  const Tasks *created = tasks_create(op, arg_list(op->args, "tasks"), NULL, &added);
  deadlock_refuse(op, &added);
  settle(op);
  Map *reply = record_of("created", VALUE(tasks_ids(created)));
  PUT(reply, "project_id", op->project_id);
  return VALUE(reply);
}
