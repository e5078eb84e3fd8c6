#include "engine/memory/notes.h"

#include "engine/core/args.h"
#include "engine/core/events.h"
#include "engine/core/ids.h"
#include "engine/core/search_index.h"
#include "engine/operations.h"

#define NOTE_COLUMNS "id, task_id, agent_id, content, created_at"

Map *note_add_by(Op *op, const Task *task, const char *content, const char *agent, int64_t created_at) {
  const char *id = id_new(op, "n-", "SELECT 1 FROM task_notes WHERE id = ?1");
  Map *note = store_row(op->store, SQL("INSERT INTO task_notes (" NOTE_COLUMNS ") VALUES (?1, ?2, ?3, ?4, ?5)"
                                       " RETURNING " NOTE_COLUMNS,
                                       id, task->id, agent, content, created_at));
  search_index(op, SOURCE_NOTE, store_last_key(op->store), NULL, content);
  record_event(op, "note_added", task, record_of("note_id", VALUE(id)));
  return as_record(note);
}

Map *note_add(Op *op, const Task *task, const char *content) {
  return note_add_by(op, task, content, op->agent, op->now);
}

List *task_notes(Op *op, const Task *task) {
  return as_records(
      store_rows(op->store, SQL("SELECT " NOTE_COLUMNS " FROM task_notes WHERE task_id = ?1 ORDER BY seq", task->id)));
}

Value op_note(Op *op) {
  return VALUE(note_add(op, op_task(op), arg_content(op->args, "content", TEXT_LIMIT)));
}

Value op_notes(Op *op) {
  return VALUE(task_notes(op, op_task(op)));
}
