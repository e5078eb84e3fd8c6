/* Reading tasks: one, one with its surroundings, or many. */
#include "engine/core/args.h"
#include "engine/core/ids.h"
#include "engine/core/records.h"
#include "engine/core/relatives.h"
#include "engine/insight/waits.h"
#include "engine/memory/artifacts.h"
#include "engine/memory/notes.h"
#include "engine/operations.h"
#include "engine/plan/fields.h"
#include "engine/team/asks.h"
#include "engine/work/attempts.h"

enum { BLOCKERS_SHOWN = 10 };

Value op_get(Op *op) {
  return VALUE(task_record(op, op_task(op)));
}

Value op_show(Op *op) {
  Task *task = op_task(op);
  bool waits = task->status == PENDING && task->holds;
  Blockers blockers = waits ? blockers_of(op, task, BLOCKERS_SHOWN) : (Blockers){0};

  Map *record = task_record(op, task);
  PUT(record, "dependencies",
      store_rows(op->store,
                 SQL("SELECT t.id, t.title, t.status, d.kind FROM dependencies d JOIN tasks t ON t.id = d.from_task"
                     " WHERE d.to_task = ?1 ORDER BY t.seq",
                     task->id)));
  PUT(record, "dependents",
      store_rows(op->store,
                 SQL("SELECT t.id, t.title, t.status, d.kind FROM dependencies d JOIN tasks t ON t.id = d.to_task"
                     " WHERE d.from_task = ?1 ORDER BY t.seq",
                     task->id)));
  PUT(record, "children",
      store_rows(op->store,
                 SQL("SELECT id, title, status FROM tasks WHERE parent_task_id = ?1 ORDER BY seq", task->id)));
  PUT(record, "notes", task_notes(op, task));
  PUT(record, "artifacts", task_artifacts(op, task, list_new()));
  PUT(record, "files", task_files(op, task));
  PUT(record, "asks", task_asks(op, task));
  PUT(record, "attempts", task_attempts(op, task));
  PUT(record, "waits_for", waits ? waits_of(op, task) : list_new());
  PUT(record, "blockers", blockers_records(op, &blockers.tasks));
  return VALUE(record);
}

#define MATCHING_TASKS                                                                                                 \
  "WHERE project_id = ?1 AND status IN (?2, ?3, ?4, ?5, ?6, ?7, ?8, ?9, ?10)"                                          \
  " AND (kind = ?11 OR ?11 IS NULL)"                                                                                   \
  " AND (agent_id = ?12 OR (agent_id IS NULL AND assignee = ?12) OR ?12 IS NULL)"                                      \
  " AND (parent_task_id = ?13 OR ?13 IS NULL)"                                                                         \
  " AND (CAST(?14 AS TEXT) IS NULL OR EXISTS (SELECT 1 FROM task_tags WHERE task_id = tasks.id AND tag = ?14))"        \
  " AND (CAST(?15 AS TEXT) IS NULL OR id IN ("                                                                         \
  "   WITH RECURSIVE below (id) AS ("                                                                                  \
  "     SELECT id FROM tasks WHERE id = ?15 UNION SELECT c.id FROM tasks c JOIN below ON c.parent_task_id = below.id)" \
  "   SELECT id FROM below))"

static const char *task_id_argument(Op *op, const char *key) {
  const char *id = arg_name(op->args, key);
  return id ? task_named(op, id)->id : NULL;
}

/* The parameters of MATCHING_TASKS. */
static List *filter_values(Op *op) {
  const List *wanted = arg_list(op->args, "status");
  bool matches[STATUS_COUNT] = {false};
  EACH(word, wanted) {
    const char *name = arg_choice(record_of("status", *word), "status",
                                  "pending ready claimed running in_review failed done done_partial cancelled");
    if (name)
      matches[status_named(name)] = true;
  }
  List *values = list_new();
  PUSH(values, op->project_id);
  for (Status status = 0; status < STATUS_COUNT; status++)
    PUSH(values, matches[status] || !wanted->count ? status_name(status) : NULL);
  PUSH(values, arg_name(op->args, "kind"));
  PUSH(values, arg_name(op->args, "agent"));
  PUSH(values, task_id_argument(op, "parent_task_id"));
  PUSH(values, arg_name(op->args, "tag"));
  PUSH(values, task_id_argument(op, "within"));
  return values;
}

Value op_list(Op *op) {
  static const char sql[] = SELECT_TASKS MATCHING_TASKS
      " ORDER BY CASE ?16 WHEN 'priority' THEN -priority WHEN 'recent' THEN -updated_at ELSE 0 END,"
      " seq LIMIT ?17 OFFSET ?18";
  List *values = filter_values(op);
  PUSH(values, arg_choice(op->args, "order", "created priority recent"));
  PUSH(values, arg_limit(op->args));
  PUSH(values, arg_integer(op->args, "offset", 0, INT64_MAX, 0));
  return VALUE(tasks_records(op, tasks_select(op, (Query){sql, values->items, values->count})));
}

Value op_count(Op *op) {
  const List *values = filter_values(op);
  return store_value(op->store, (Query){"SELECT count(*) FROM tasks " MATCHING_TASKS, values->items, values->count});
}
