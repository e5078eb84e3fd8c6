#include "engine/plan/fields.h"

#include "engine/core/args.h"
#include "engine/core/events.h"
#include "engine/core/files.h"
#include "engine/core/flows.h"
#include "engine/core/queue.h"
#include "engine/core/search_index.h"
#include "engine/core/state.h"
#include "engine/operations.h"

enum { MAX_TAGS = 100, MAX_RETRIES = 1000000 };

static void set_text(const char **column, const Map *fields, const char *key) {
  const char *text = arg_text(fields, key, TEXT_LIMIT);
  if (text)
    *column = *text ? text : NULL;
}

static void set_if_given(const char **column, const char *text) {
  if (text)
    *column = text;
}

void task_set_columns(Task *task, const Map *fields) {
  if (!task->title || arg_given(fields, "title"))
    task->title = arg_content(fields, "title", TITLE_LIMIT);
  set_text(&task->description, fields, "description");
  set_text(&task->pre_condition, fields, "pre_condition");
  set_text(&task->post_condition, fields, "post_condition");
  set_text(&task->pre_hook, fields, "pre_hook");
  set_text(&task->post_hook, fields, "post_hook");
  if (same(map_text(fields, "assignee"), ""))
    task->assignee = NULL;
  else
    set_if_given(&task->assignee, arg_name(fields, "assignee"));
  set_if_given(&task->kind, arg_name(fields, "kind"));
  set_if_given(&task->retry_backoff, arg_choice(fields, "retry_backoff", "fixed linear exponential"));
  set_if_given(&task->metadata, arg_json_object(fields, "metadata"));
  task->priority = arg_integer(fields, "priority", INT32_MIN, INT32_MAX, task->priority);
  task->max_retries = arg_integer(fields, "max_retries", 0, MAX_RETRIES, task->max_retries);
  task->retry_delay_ms = arg_integer(fields, "retry_delay_ms", 0, YEAR_SECONDS * INT64_C(1000), task->retry_delay_ms);
  int64_t timeout = arg_integer(fields, "timeout_seconds", 0, YEAR_SECONDS, task->timeout_seconds);
  task->timeout_seconds = timeout ? timeout : ABSENT;
}

static void replace_tags(Op *op, Task *task, const List *tags) {
  if (tags->count > MAX_TAGS)
    fail(PDB_LIMIT, "use fewer tags", "a task has at most %d tags", MAX_TAGS);
  if (task->tag_count)
    store_run(op->store, SQL("DELETE FROM task_tags WHERE task_id = ?1", task->id));
  task->tags = NULL;
  task->tag_count = 0;
  EACH(tag, tags)
    task->tag_count += store_change(op->store, SQL("INSERT INTO task_tags VALUES (?1, ?2) ON CONFLICT DO NOTHING",
                                                   task->id, check_name("a tag", *tag)));
}

/* Taking a gate away would be a verdict by another name, open to the very agents that may not give one. */
static bool adds_gate(const Task *task, const Map *fields, const char *key, bool has_it) {
  bool wanted = arg_flag(fields, key);
  if (has_it && !wanted && arg_given(fields, key))
    fail(PDB_REFUSED, format("plandb task approve %s passes it", task->id), "%s cannot be switched off", key);
  return wanted && !has_it;
}

static void set_gates(Op *op, Task *task, const Map *fields) {
  if (adds_gate(task, fields, "requires_review", task->requires_review))
    task->requires_review = true;
  if (!adds_gate(task, fields, "requires_approval", task->requires_approval))
    return;
  if (task->status != PENDING && task->status != READY)
    fail(PDB_CONFLICT, "pause it first, or ask for a review with --requires-review",
         "approval comes before a claim, and %s is %s", task->id, status_name(task->status));
  task->requires_approval = true;
  task->approval_status = "pending";
  task_add_holds(op, task, +1);
  record_event(op, "approval_requested", task, NULL);
}

static void set_flow(Op *op, Task *task, const Map *fields) {
  const char *name = arg_name(fields, "flow");
  const char *input = arg_json(fields, "input");
  if (!name && !input)
    return;
  if (!name && !task->flow_stage)
    fail(PDB_BAD_REQUEST, "name one with flow; data for an agent goes in the description", "input is for a flow");
  if (!is_open(task->status) || is_held(task->status) || task->status == IN_REVIEW || task->flow_stage == FLOW_RETURNED)
    fail(PDB_CONFLICT, "add a new task", "flow and input cannot be set on %s: it is %s", task->id,
         task->flow_stage == FLOW_RETURNED ? "a flow that has returned" : status_name(task->status));
  if (task_is_deferred(task))
    fail(PDB_CONFLICT, format("plandb defer %s --for 0 ends that", task->id),
         "%s is deferred, and cannot become a flow", task->id);
  if (!task->flow_stage) {
    task_return(op, task);
    flow_set_stage(op, task, FLOW_HELD);
  }
  if (name)
    flow_write(op, task, "flow", name);
  if (input)
    flow_write(op, task, "input", input);
  flow_end_turn(op, task);
  flow_wake(op, task);
}

void task_set_attachments(Op *op, Task *task, const Map *fields) {
  if (arg_given(fields, "tags"))
    replace_tags(op, task, arg_list(fields, "tags"));
  if (arg_given(fields, "files") && task->file_count) {
    store_run(op->store, SQL("DELETE FROM task_files WHERE task_id = ?1", task->id));
    task->file_count = 0;
  }
  task_add_files(op, task, arg_list(fields, "files"));
  set_gates(op, task, fields);
  set_flow(op, task, fields);
}

Value op_update(Op *op) {
  Task *task = op_task(op);
  List *changed = list_new();
  for (size_t i = 0; i < op->args->count; i++)
    if (text_has_word(TASK_FIELDS, op->args->keys[i]))
      PUSH(changed, op->args->keys[i]);
  if (!changed->count)
    fail(PDB_BAD_REQUEST, "plandb task update --help lists the fields", "no field to change was given");

  if (task->status == READY)
    queue_remove(op, task);
  task_set_columns(task, op->args);
  task_set_attachments(op, task, op->args);
  if (task->status == READY)
    queue_add(op, task);
  task_changed(op, task);
  if (arg_given(op->args, "title") || arg_given(op->args, "description"))
    search_reindex_task(op, task);
  record_event(op, "task_updated", task, record_of("fields", VALUE(changed)));
  settle(op);
  return VALUE(task_record(op, task));
}
