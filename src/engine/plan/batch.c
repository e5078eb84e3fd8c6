#include "engine/plan/batch.h"

#include "engine/core/args.h"
#include "engine/core/ids.h"
#include "engine/core/records.h"
#include "engine/core/state.h"
#include "engine/memory/context.h"
#include "engine/operations.h"
#include "engine/plan/add.h"
#include "engine/plan/deadlock.h"

#include <string.h>

enum { MAX_BATCH = 2000000 };

Task *batch_task(Op *op, const char *what, Value reference, const Tasks *batch) {
  if (reference.type != VALUE_INTEGER)
    return task_named(op, check_text(what, reference, TITLE_LIMIT));
  if (reference.integer < 1 || reference.integer > (int64_t)batch->count)
    fail(PDB_BAD_REQUEST, "give an id as text", "%s %" PRId64 " is not the position of a task in the batch", what,
         reference.integer);
  return batch->items[reference.integer - 1];
}

Edge batch_dependency(Op *op, Value given, const Tasks *batch) {
  Map *fields = given.type == VALUE_MAP ? check_map("deps", given, "from_task kind") : record_of("from_task", given);
  const char *colon = given.type == VALUE_TEXT ? strrchr(given.text, ':') : NULL;
  if (colon) {
    PUT(fields, "from_task", copy_text(given.text, (size_t)(colon - given.text)));
    PUT(fields, "kind", colon + 1);
  }
  return (Edge){.kind = arg_choice(fields, "kind", DEPENDENCY_KINDS),
                .from = batch_task(op, "a dependency", map_get(fields, "from_task"), batch)};
}

static void add_dependencies(Op *op, Task *task, const Map *fields, size_t item, const Tasks *batch, Edges *added) {
  size_t dep = 0;
  EACH(given, arg_list(fields, "deps")) {
    call_blame(item, item ? ++dep : 0);
    Edge edge = batch_dependency(op, *given, batch);
    dependency_add(op, (Edge){edge.from, task, edge.kind, item, dep}, added);
  }
}

Task *batch_parent(Op *op, const Map *fields, const Tasks *batch, Task *otherwise) {
  Value parent = map_get(fields, "parent_task_id");
  return parent.type == VALUE_NULL ? otherwise : batch_task(op, "the parent", parent, batch);
}

Table batch_check(const List *batch, const char *accepted) {
  if (batch->count > MAX_BATCH)
    fail(PDB_LIMIT, "split the plan", "a batch holds at most %d tasks", MAX_BATCH);
  Table reserved = {0};
  for (size_t i = 0; i < batch->count; i++) {
    call_blame(i + 1, 0);
    batch->items[i] = VALUE(check_map("tasks", batch->items[i], accepted));
    const char *exact = map_text(batch->items[i].map, "id");
    const char *id = exact ? exact : chosen_id(batch->items[i].map);
    if (id)
      table_add(&reserved, id);
  }
  return reserved;
}

Tasks *tasks_create(Op *op, const List *batch, Task *root, Edges *added) {
  Table reserved = batch_check(batch, NEW_TASK_FIELDS);
  Tasks *created = NEW(Tasks);
  for (size_t i = 0; i < batch->count; i++) {
    call_blame(i + 1, 0);
    const Map *fields = batch->items[i].map;
    tasks_push(created, task_create_avoiding(op, fields, batch_parent(op, fields, created, root), &reserved));
  }
  for (size_t i = 0; i < batch->count; i++)
    add_dependencies(op, created->items[i], batch->items[i].map, i + 1, created, added);
  call_blame(0, 0);
  return created;
}

size_t batch_add_context(Op *op, const List *entries, const Tasks *batch) {
  if (!entries->count)
    return 0;
  Table known = {0};
  EACH(row, store_rows(op->store,
                       SQL("SELECT task_id, content FROM context_entries WHERE project_id = ?1", op->project_id))) {
    const char *task_id = map_text(row->map, "task_id");
    table_add(&known, format("%s %s", task_id ? task_id : "", map_text(row->map, "content")));
  }
  size_t added = 0;
  EACH(given, entries) {
    const Map *fields = check_map("context", *given, "content kind tags task agent_id created_at");
    const Task *task =
        arg_given(fields, "task") ? batch_task(op, "a context entry's task", map_get(fields, "task"), batch) : NULL;
    if (!table_add(&known, format("%s %s", task ? task->id : "", arg_content(fields, "content", TEXT_LIMIT))))
      continue;
    context_add(op, fields, task, arg_given(fields, "agent_id") ? arg_name(fields, "agent_id") : op->agent);
    added++;
  }
  return added;
}

Value op_add(Op *op) {
  const Tasks no_batch = {0};
  Edges added = {0};
  Task *task = task_create(op, op->args, batch_parent(op, op->args, &no_batch, NULL));
  add_dependencies(op, task, op->args, 0, &no_batch, &added);
  deadlock_refuse(op, &added);
  settle(op);
  Map *reply = task_record(op, task);
  if (task_is_stranded(task))
    PUT(reply, "stranded", tasks_ids(tasks_that(&op->stranded, task_is_stranded)));
  return VALUE(reply);
}

Value op_add_many(Op *op) {
  Edges added = {0};
  const Tasks *created = tasks_create(op, arg_list(op->args, "tasks"), NULL, &added);
  deadlock_refuse(op, &added);
  settle(op);
  Map *reply = record_of("created", VALUE(tasks_ids(created)));
  PUT(reply, "context", batch_add_context(op, arg_list(op->args, "context"), created));
  PUT(reply, "project_id", op->project_id);
  return VALUE(reply);
}
