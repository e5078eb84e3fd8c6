#include "engine/memory/context.h"

#include "base/json.h"
#include "engine/core/args.h"
#include "engine/core/events.h"
#include "engine/core/ids.h"
#include "engine/core/search_index.h"
#include "engine/operations.h"

#define CONTEXT_COLUMNS "id, kind, content, tags, task_id, agent_id, created_at"

static Map *as_entry(Map *row) {
  if (row)
    PUT(as_record(row), "tags", value_json(map_text(row, "tags")));
  return row;
}

Map *context_at(Op *op, int64_t seq) {
  return as_entry(store_row(op->store, SQL("SELECT " CONTEXT_COLUMNS " FROM context_entries WHERE seq = ?1", seq)));
}

int64_t context_add(Op *op, const Map *fields, const Task *task, const char *agent) {
  const char *content = arg_content(fields, "content", TEXT_LIMIT);
  const char *kind = arg_given(fields, "kind") ? arg_name(fields, "kind") : "discovery";
  List *tags = arg_list(fields, "tags");
  Buffer labels = {0};
  EACH(tag, tags)
    buffer_join(&labels, " ", check_name("a tag", *tag));
  buffer_join(&labels, " ", kind);

  const char *id = id_new(op, "c-", "SELECT 1 FROM context_entries WHERE id = ?1");
  store_run(op->store,
            SQL("INSERT INTO context_entries (" CONTEXT_COLUMNS ", project_id) VALUES (?, ?, ?, ?, ?, ?, ?, ?)", id,
                kind, content, json_encode(VALUE(tags)), task ? task->id : NULL, agent,
                arg_integer(fields, "created_at", 1, INT64_MAX, op->now), op->project_id));
  int64_t seq = store_last_key(op->store);
  search_index(op, SOURCE_CONTEXT, seq, labels.text, content);
  record_event(op, "context_added", task, record_of("context_id", VALUE(id)));
  return seq;
}

Value op_add_context(Op *op) {
  return VALUE(context_at(op, context_add(op, op->args, op->task, op->agent)));
}

#define MATCHING_CONTEXT \
  " FROM context_entries WHERE project_id = ?1 AND (kind = ?2 OR ?2 IS NULL) AND (task_id = ?3 OR ?3 IS NULL)"

/* Newest first. */
Value op_contexts(Op *op) {
  List *entries =
      store_rows(op->store, SQL("SELECT " CONTEXT_COLUMNS MATCHING_CONTEXT " ORDER BY seq DESC LIMIT ?4 OFFSET ?5",
                                op->project_id, arg_name(op->args, "kind"), op->task ? op->task->id : NULL,
                                arg_limit(op->args), arg_integer(op->args, "offset", 0, INT64_MAX, 0)));
  EACH(entry, entries)
    as_entry(entry->map);
  return VALUE(entries);
}

Value op_count_contexts(Op *op) {
  return store_value(op->store, SQL("SELECT count(*)" MATCHING_CONTEXT, op->project_id, arg_name(op->args, "kind"),
                                    op->task ? op->task->id : NULL));
}

Value op_prune(Op *op) {
  const char *id = arg_content(op->args, "context_id", NAME_LIMIT);
  Value seq = store_value(op->store, SQL("SELECT seq FROM context_entries WHERE id IN (?1, ?2) AND project_id = ?3", id,
                                         format("c-%s", id), op->project_id));
  if (seq.type == VALUE_NULL) {
    const char *hint = suggest_nearest(
        id, store_rows(op->store, SQL("SELECT id FROM context_entries WHERE project_id = ?1", op->project_id)));
    fail(PDB_NOT_FOUND, hint ? hint : "plandb contexts shows the ids", "no context entry has the id '%s'", id);
  }
  Map *entry = context_at(op, seq.integer);
  store_run(op->store, SQL("DELETE FROM context_entries WHERE seq = ?1", seq));
  search_forget(op, SOURCE_CONTEXT, seq.integer);
  record_event(op, "context_pruned", NULL, record_of("context_id", map_get(entry, "id")));
  return VALUE(entry);
}
