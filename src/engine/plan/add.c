#include "engine/plan/add.h"

#include "engine/core/args.h"
#include "engine/core/events.h"
#include "engine/core/ids.h"
#include "engine/core/relatives.h"
#include "engine/core/search_index.h"
#include "engine/core/state.h"
#include "engine/memory/ledger.h"
#include "engine/plan/fields.h"
#include "engine/work/requirements.h"

#include <string.h>

enum { MAX_NESTING = 64, DEFAULT_RETRIES = 2, DEFAULT_RETRY_DELAY_MS = 1000 };

#define TASK_ID_TAKEN "SELECT 1 FROM tasks WHERE id = ?1"

const char *chosen_id(const Map *fields) {
  const char *exact = arg_name(fields, "id");
  const char *alias = arg_name(fields, "as");
  if (exact && alias)
    fail(PDB_BAD_REQUEST, "give only one of them", "both id and as were given");
  if (exact || alias)
    id_check(exact ? exact : alias, exact != NULL);
  return !alias ? exact : strncmp(alias, "t-", 2) == 0 ? alias : format("t-%s", alias);
}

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

static const Task *cancelled_ancestor(Op *op, const Task *task) {
  while (task && task->status != CANCELLED)
    task = task_parent(op, task);
  return task;
}

static int level_of(Op *op, const Task *task) {
  int level = 0;
  for (; task; task = task_parent(op, task))
    level++;
  return level;
}

bool takes_children(Op *op, const Task *parent) {
  return !cancelled_ancestor(op, parent) && level_of(op, parent) < MAX_NESTING;
}

void check_takes_children(Op *op, const Task *parent, int levels) {
  const Task *cancelled = cancelled_ancestor(op, parent);
  if (cancelled)
    fail(PDB_CONFLICT, "add it under another parent, or none", "%s is cancelled, and takes no children", cancelled->id);
  if (level_of(op, parent) + levels > MAX_NESTING)
    fail(PDB_LIMIT, "add it higher up", "tasks nest at most %d levels deep", MAX_NESTING);
}

void task_adopt(Op *op, Task *parent, const Task *child) {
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
  task_reopen_ancestors(op, parent);
}

void task_disown(Op *op, Task *parent, const Task *child) {
  parent->children--;
  parent->children_open -= is_open(child->status);
  parent->children_done -= is_done(child->status);
  task_changed(op, parent);
}

void task_check_is_no_step(Op *op, const Task *task, const char *verb) {
  const Task *parent = task_parent(op, task);
  if (parent && parent->flow_stage)
    fail(PDB_CONFLICT, format("plandb cancel %s drops it, and the flow hears of that", task->id),
         "%s cannot be %s: it is a step of the flow %s", task->id, verb, parent->id);
}

Task *task_create_avoiding(Op *op, const Map *fields, Task *parent, const Table *reserved) {
  if (parent)
    check_takes_children(op, parent, 1);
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
                 .superseded = arg_flag(fields, "superseded"),
                 .origin = arg_text(fields, "origin", TEXT_LIMIT),
                 .holds = parent && parent->told_blocked};
  if (done && (arg_flag(fields, "requires_approval") || arg_flag(fields, "requires_review")))
    fail(PDB_BAD_REQUEST, "leave out one of the two", "a task that is already done cannot wait at a gate");
  task_set_columns(task, fields);
  task->id = pick_id(op, fields, reserved);
  task->id_is_new = !chosen_id(fields);
  task_insert(op, task);
  search_index(op, SOURCE_TASK, task->seq, task->title, task->description);
  op->counts[task->status]++;
  op->counts_changed = true;

  record_event(op, "task_created", task, record_of("title", VALUE(task->title)));
  if (done) {
    Map *payload = record_of("added_done", value_bool(true));
    requirements_check(op, payload);
    record_event(op, "task_completed", task, payload);
  }
  task_set_attachments(op, task, fields);
  task_changed(op, task);
  if (parent)
    task_adopt(op, parent, task);
  return task;
}

Task *task_create(Op *op, const Map *fields, Task *parent) {
  return task_create_avoiding(op, fields, parent, &(Table){0});
}

void task_add_rework(Op *op, Task *composite, const char *title, const char *complaint) {
  Map *rework = record_of("title", VALUE(title));
  PUT(rework, "description", text_cut(complaint, TEXT_LIMIT));
  PUT(rework, "priority", composite->priority);
  task_create(op, rework, composite);
}
