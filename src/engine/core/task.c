/* Loading, saving and presenting tasks. */
#include "engine/core/flows.h"
#include "engine/core/op.h"
#include "engine/core/relatives.h"
#include "engine/operations.h"

#include <string.h>

static const char BY_ID[] = SELECT_TASKS "WHERE id = ?1";
static const char TAGS[] = "SELECT tag FROM task_tags WHERE task_id = ?1 ORDER BY tag";

static const char *const status_names[] = {"pending", "ready", "claimed",      "running",  "in_review",
                                           "failed",  "done",  "done_partial", "cancelled"};

const char *status_name(Status status) {
  return status_names[status];
}

Status status_named(const char *name) {
  Status status = PENDING;
  while (status < STATUS_COUNT && !same(name, status_names[status]))
    status++;
  return status;
}

void tasks_push(Tasks *tasks, Task *task) {
  tasks->items = make_room(tasks->items, tasks->count, &tasks->capacity, sizeof(Task *));
  tasks->items[tasks->count++] = task;
}

/* The file is open to other programs, so a column may hold a value of any type. */
static const char *from_TEXT(Value value) {
  return value.type == VALUE_TEXT ? value.text : NULL;
}

static int64_t from_INTEGER(Value value) {
  return value.type == VALUE_INTEGER ? value.integer : 0;
}

static int64_t from_MAYBE(Value value) {
  return value.type == VALUE_INTEGER ? value.integer : ABSENT;
}

static Status from_STATUS(Value value) {
  Status status = status_named(from_TEXT(value));
  return status == STATUS_COUNT ? PENDING : status; /* `doctor` reports the unknown word */
}

static Value to_MAYBE(int64_t number) {
  return number == ABSENT ? value_null() : value_integer(number);
}

#define from_JSON from_TEXT
#define from_TIME from_INTEGER
#define from_FLAG from_INTEGER
#define to_TEXT value_text
#define to_JSON value_json
#define to_INTEGER value_integer
#define to_TIME value_time
#define to_FLAG value_bool
#define to_STATUS(status) value_text(status_name(status))

#define READ_COLUMN(kind, name) task->name = from_##kind(*column++);
#define COLUMN_VALUE(kind, name) to_##kind(task->name),
#define COLUMN_KEY(kind, name) #name,
#define COLUMN_PLACEHOLDER(kind, name) ", ?"
#define COLUMN_ASSIGNMENT(kind, name) " " #name " = ?,"
#define COPY_COLUMN(kind, name) expected.name = task->name;
#define AND_SAME_COLUMN(kind, name) &(expected.name == task->name)

static void remember(Op *op, Task *task) {
  task->told_status = task->status;
  task->told_blocked = task->holds > 0;
  table_set(&op->loaded, task->id, task);
  op->has_met_tags |= task->tag_count != 0;
  op->has_met_parents |= task->parent_task_id != NULL;
  op->has_met_assignees |= task->assignee != NULL;
  if (op->access & IS_STEP)
    task->as_saved = memcpy(NEW(Task), task, sizeof *task);
}

typedef struct Loading {
  Op *op;
  Tasks *tasks;
} Loading;

static void take_task(void *context, const Map *row) {
  const Loading *loading = context;
  Task *task = table_get(&loading->op->loaded, row->values[1].text);
  if (!task) {
    const Value *column = row->values;
    task = NEW(Task);
    task->seq = column++->integer;
    TASK_COLUMNS(READ_COLUMN)
    remember(loading->op, task);
  }
  tasks_push(loading->tasks, task);
}

Tasks *tasks_select(Op *op, Query query) {
  Loading loading = {op, NEW(Tasks)};
  store_each(op->store, query, take_task, &loading);
  return loading.tasks;
}

Task *task_find(Op *op, const char *id) {
  Task *task = table_get(&op->loaded, id);
  if (task)
    return task;
  const Tasks *found = tasks_select(op, SQL(BY_ID, id));
  return found->count ? found->items[0] : NULL;
}

Task *task_get(Op *op, const char *id) {
  Task *task = table_get(&op->loaded, id);
  if (task)
    return task;
  store_need(op->store, SQL(BY_ID, id));
  task = task_find(op, id);
  if (!task)
    fail(PDB_INTERNAL_ERROR, "plandb doctor", "the plan refers to a task %s that is missing", id);
  return task;
}

void tags_foresee(Op *op, Query ids) {
  store_foresee_each(op->store, ids, TAGS);
}

/* A plan's tasks are much alike. If one has tags or a parent, these are likely to, and the queue will ask for them. */
void tasks_foresee(Op *op, Query ids) {
  store_foresee_each(op->store, ids, BY_ID);
  if (op->has_met_tags && (op->access & CHANGES))
    tags_foresee(op, ids);
  if (op->has_met_parents && (op->access & CHANGES))
    outlines_foresee(op, store_follow(op->store, ids, ANCESTOR_IDS));
}

Tasks *tasks_by_ids(Op *op, Query query) {
  if (store_is_foreseeing(op->store))
    tasks_foresee(op, query);
  Tasks *tasks = NEW(Tasks);
  EACH(id, store_column(op->store, query))
    tasks_push(tasks, task_get(op, id->text));
  return tasks;
}

bool task_awaits_approval(const Task *task) {
  return task->requires_approval && same(task->approval_status, "pending");
}

bool task_awaits_review(const Task *task) {
  return task->status == IN_REVIEW && !task->gate_stage;
}

bool task_awaits_answer(const Task *task) {
  return task->asking && task->status == PENDING;
}

bool task_is_deferred(const Task *task) {
  return task->wake_at && !task->flow_stage;
}

bool task_is_stranded(const Task *task) {
  return task->dead_ends > 0 && (task->status == PENDING || task->status == FAILED);
}

/* Reading `deadline` and `attention` from an index is what keeps the sweep and `status` flat. */
void task_derive_columns(Task *task) {
  task->deadline = task->status == FAILED ? task->retry_at : task->asking ? 0 : task->lease_until;
  if (task->wake_at && task->status == PENDING)
    task->deadline = task->wake_at;
  if (task->review_until)
    task->deadline = task->review_until;
  if (is_held(task->status) && task->timeout_seconds != ABSENT) {
    int64_t timeout = (task->started_at ? task->started_at : task->claimed_at) + task->timeout_seconds * 1000;
    task->deadline = task->deadline && task->deadline < timeout ? task->deadline : timeout;
  }

  task->attention = NULL;
  if (task_awaits_review(task))
    task->attention = "review";
  else if (task->asking)
    task->attention = "question";
  else if (task->status == FAILED && !task->retry_at)
    task->attention = "failed";
  else if (is_open(task->status) && task_awaits_approval(task))
    task->attention = "approval";
  else if (task_is_stranded(task))
    task->attention = "stranded";
}

void task_insert(Op *op, Task *task) {
  static const char sql[] =
      "INSERT INTO tasks (is_composite" TASK_COLUMNS(COLUMN_NAME) ")"
                                                                  " VALUES (0" TASK_COLUMNS(COLUMN_PLACEHOLDER) ")";
  task_derive_columns(task);
  Value values[] = {TASK_COLUMNS(COLUMN_VALUE)};
  store_run(op->store, (Query){sql, values, COUNT_OF(values)});
  task->seq = store_last_key(op->store);
  remember(op, task);
}

void task_changed(Op *op, Task *task) {
  task->updated_at = op->now;
  if (!task->unsettled)
    tasks_push(&op->unsettled, task);
  if (!task->unsaved)
    tasks_push(&op->unsaved, task);
  task->unsettled = task->unsaved = true;
}

/* Texts are compared by address: one that was set anew counts as changed. */
static bool has_only_stepped(const Task *task) {
  if (!task->as_saved)
    return false;
  Task expected = *task->as_saved;
  TASK_STEP_COLUMNS(COPY_COLUMN)
  return true TASK_CHANGING_COLUMNS(AND_SAME_COLUMN);
}

#define SAVE(op, task, COLUMNS)                                                                                     \
  do {                                                                                                              \
    Value values[] = {COLUMNS(COLUMN_VALUE) value_bool((task)->children > 0), VALUE((task)->seq)};                  \
    store_run((op)->store, (Query){"UPDATE tasks SET" COLUMNS(COLUMN_ASSIGNMENT) " is_composite = ? WHERE seq = ?", \
                                   values, COUNT_OF(values)});                                                      \
  } while (0)

void tasks_save(Op *op) {
  EACH_TASK(task, &op->unsaved) {
    task_derive_columns(task);
    if (has_only_stepped(task))
      SAVE(op, task, TASK_STEP_COLUMNS);
    else
      SAVE(op, task, TASK_CHANGING_COLUMNS);
    task->unsaved = false;
    if (task->as_saved)
      *task->as_saved = *task;
  }
  op->unsaved.count = 0;
}

List *task_tags(Op *op, Task *task) {
  if (task->tags)
    return task->tags;
  List *tags = task->tag_count ? store_column(op->store, SQL(TAGS, task->id)) : list_new();
  if (!store_is_foreseeing(op->store))
    task->tags = tags;
  return tags;
}

Map *task_record(Op *op, Task *task) {
  static const char *keys[] = {TASK_FIXED_COLUMNS(COLUMN_KEY) "is_composite", TASK_PUBLIC_COLUMNS(COLUMN_KEY) "tags"};
  Value values[] = {TASK_FIXED_COLUMNS(COLUMN_VALUE) value_bool(task->children > 0),
                    TASK_PUBLIC_COLUMNS(COLUMN_VALUE) VALUE(task_tags(op, task))};
  Map *record = map_with_keys(keys, COUNT_OF(keys));
  memcpy(record->values, values, sizeof values);
  if (task->gate_stage)
    PUT(record, "at_gate", task->gate);
  if (task->flow_stage)
    flow_describe(op, task, record);
  if (task_is_deferred(task))
    PUT(record, "deferred_until", value_time(task->wake_at));
  if (task->receipt)
    PUT(record, "receipt", value_json(task->receipt));
  return record;
}

Map *task_brief(const Task *task) {
  Map *brief = map_new();
  PUT(brief, "id", task->id);
  PUT(brief, "title", task->title);
  PUT(brief, "status", status_name(task->status));
  return brief;
}

List *tasks_records(Op *op, const Tasks *tasks) {
  List *records = list_new();
  EACH_TASK(task, tasks)
    PUSH(records, task_record(op, task));
  return records;
}

List *tasks_briefs(const Tasks *tasks) {
  List *briefs = list_new();
  EACH_TASK(task, tasks)
    PUSH(briefs, task_brief(task));
  return briefs;
}

List *tasks_ids(const Tasks *tasks) {
  List *ids = list_new();
  EACH_TASK(task, tasks)
    PUSH(ids, task->id);
  return ids;
}
