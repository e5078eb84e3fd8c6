/* Reading tasks: one, one with its surroundings, or many. */
#include "engine/core/args.h"
#include "engine/core/asks.h"
#include "engine/core/files.h"
#include "engine/core/flows.h"
#include "engine/core/ids.h"
#include "engine/core/records.h"
#include "engine/core/relatives.h"
#include "engine/memory/artifacts.h"
#include "engine/memory/ledger.h"
#include "engine/memory/notes.h"
#include "engine/operations.h"
#include "engine/work/waits.h"

enum { BLOCKERS_SHOWN = 10, CARD_TEXT_BYTES = 200, SMALL_PAGE = 100 };

Value op_get(Op *op) {
  return VALUE(task_record(op, op_task(op)));
}

static Map *child_counts(const Task *task) {
  Map *counts = record_of("total", VALUE(task->children));
  PUT(counts, "open", task->children_open);
  PUT(counts, "done", task->children_done);
  return counts;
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
      store_rows(op->store, SQL("SELECT id, title, status FROM tasks WHERE parent_task_id = ?1 ORDER BY seq LIMIT ?2",
                                task->id, arg_limit(op->args))));
  if (task->children > arg_limit(op->args))
    PUT(record, "child_counts", child_counts(task));
  if (task->flow_stage)
    PUT(record, "input", value_json(flow_read(op, task, "input")));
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
  "   SELECT id FROM below))"                                                                                          \
  " AND CASE CAST(?16 AS TEXT) WHEN 'leaves' THEN children = 0 WHEN 'composites' THEN children > 0"                    \
  " WHEN 'top' THEN parent_task_id IS NULL ELSE true END"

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
  PUSH(values, arg_choice(op->args, "only", "leaves composites top"));
  return values;
}

static const char *excerpt(const char *text) {
  return text ? text_cut(text, CARD_TEXT_BYTES) : NULL;
}

/* What an overview shows of a task. Its size is bounded, whatever the task holds. */
static Map *task_card(Op *op, Task *task) {
  static const char *const kept[] = {"kind",     "priority", "attempt",  "tags",     "is_composite", "parent_task_id",
                                     "agent_id", "assignee", "progress", "retry_at", "updated_at"};
  const Map *record = task_record(op, task);
  const Task *parent = task_parent(op, task);
  bool has_result = is_done(task->status) || task->status == IN_REVIEW;
  Map *card = task_brief(task);
  for (size_t i = 0; i < COUNT_OF(kept); i++)
    PUT(card, kept[i], map_get(record, kept[i]));
  PUT(card, "parent_title", parent ? excerpt(parent->title) : NULL);
  PUT(card, "note", excerpt(has_result ? task->result : task->status == FAILED ? task->error : task->progress_note));
  PUT(card, "waits", task->status == PENDING && task->holds ? waits_in_words(op, task) : NULL);
  PUT(card, "attention", task->attention);
  if (task->flow_stage)
    flow_describe(op, task, card);
  if (task->gate_stage)
    PUT(card, "at_gate", task->gate);
  PUT(card, "children", task->children);
  PUT(card, "children_done", task->children_done);
  return card;
}

#define IN_ORDER                                                               \
  " ORDER BY CASE WHEN ?17 = 'queue' AND status <> 'ready' THEN 1 ELSE 0 END," \
  " CASE ?17 WHEN 'created' THEN 0 WHEN 'recent' THEN -updated_at ELSE -priority END, seq LIMIT ?18 OFFSET ?19"

Value op_list(Op *op) {
  const char *order = arg_choice(op->args, "order", "created priority queue recent");
  List *values = filter_values(op);
  PUSH(values, order ? order : "created");
  PUSH(values, arg_limit(op->args));
  PUSH(values, arg_integer(op->args, "offset", 0, INT64_MAX, 0));
  /* A page is chosen by sorting ids, which is far lighter than sorting whole rows. */
  const Tasks *tasks =
      arg_limit(op->args) <= SMALL_PAGE
          ? tasks_by_ids(op, (Query){"SELECT id FROM tasks " MATCHING_TASKS IN_ORDER, values->items, values->count})
          : tasks_select(op, (Query){SELECT_TASKS MATCHING_TASKS IN_ORDER, values->items, values->count});
  if (!arg_flag(op->args, "cards"))
    return VALUE(tasks_records(op, tasks));
  List *cards = list_new();
  EACH_TASK(task, tasks)
    PUSH(cards, task_card(op, task));
  return VALUE(cards);
}

Value op_count(Op *op) {
  const List *values = filter_values(op);
  return store_value(op->store, (Query){"SELECT count(*) FROM tasks " MATCHING_TASKS, values->items, values->count});
}
