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
  if (!task->has_notes)
    store_run(op->store, SQL("UPDATE tasks SET has_notes = 1 WHERE seq = ?1", task->seq));
  task_get(op, task->id)->has_notes = true;
  record_event(op, "note_added", task, record_of("note_id", VALUE(id)));
  return as_record(note);
}

Map *note_add(Op *op, const Task *task, const char *content) {
  return note_add_by(op, task, content, op->agent, op->now);
}

List *task_notes(Op *op, const Task *task) {
  if (!task->has_notes)
    return list_new();
  return as_records(
      store_rows(op->store, SQL("SELECT " NOTE_COLUMNS " FROM task_notes WHERE task_id = ?1 ORDER BY seq", task->id)));
}

Value op_note(Op *op) {
  return VALUE(note_add(op, op_task(op), arg_content(op->args, "content", TEXT_LIMIT)));
}

Value op_notes(Op *op) {
  return VALUE(task_notes(op, op_task(op)));
}

static Map *named_note(Op *op) {
  const char *id = arg_content(op->args, "note_id", NAME_LIMIT);
  Map *note =
      store_row(op->store, SQL("SELECT " NOTE_COLUMNS " FROM task_notes WHERE id IN (?1, ?2)", id, format("n-%s", id)));
  if (!note)
    fail(PDB_NOT_FOUND, "plandb notes TASK lists a task's notes, with their ids", "no note has the id %s", id);
  const Task *task = task_get(op, map_text(note, "task_id"));
  if (!same(task->project_id, op->project_id))
    fail(PDB_NOT_FOUND, format("add --project %s", task->project_id), "the note %s is in another project", id);
  return as_record(note);
}

/* Takes it out of the search index, and gives its `seq`. */
static int64_t withdraw(Op *op, const Map *note, const char *event) {
  Value id = map_get(note, "id");
  int64_t seq = store_value(op->store, SQL("SELECT seq FROM task_notes WHERE id = ?1", id)).integer;
  search_forget(op, SOURCE_NOTE, seq);
  record_event(op, event, task_get(op, map_text(note, "task_id")), record_of("note_id", id));
  return seq;
}

Value op_get_note(Op *op) {
  return VALUE(named_note(op));
}

Value op_edit_note(Op *op) {
  const char *content = arg_content(op->args, "content", TEXT_LIMIT);
  Map *note = named_note(op);
  int64_t seq = withdraw(op, note, "note_edited");
  store_run(op->store, SQL("UPDATE task_notes SET content = ?2 WHERE seq = ?1", seq, content));
  search_index(op, SOURCE_NOTE, seq, NULL, content);
  PUT(note, "content", content);
  return VALUE(note);
}

Value op_remove_note(Op *op) {
  Map *note = named_note(op);
  int64_t seq = withdraw(op, note, "note_removed");
  store_run(op->store, SQL("DELETE FROM task_notes WHERE seq = ?1", seq));
  return VALUE(note);
}
