#include "engine/work/brief.h"

#include "engine/core/records.h"
#include "engine/core/relatives.h"
#include "engine/memory/notes.h"

#include <stdlib.h>

/* Instructions and notes each have a room of their own, so that chatter cannot crowd out what was asked for. */
enum { INSTRUCTION_BYTES = 16000, NOTE_BYTES = 6000, NOTES_READ = 40, NOTES_READ_EACH_AT_LEAST = 2 };

/* A field of the brief that may have to be cut. */
typedef struct Passage {
  Map *holder;
  const char *key;
  size_t size;
  const char *rest; /* the command that prints all of it */
} Passage;

typedef struct Passages {
  Passage *items;
  size_t count, capacity;
} Passages;

static void add_passage(Passages *passages, Map *holder, const char *key, const char *rest) {
  Value text = map_get(holder, key);
  if (text.type != VALUE_TEXT)
    return;
  passages->items = make_room(passages->items, passages->count, &passages->capacity, sizeof(Passage));
  passages->items[passages->count++] = (Passage){holder, key, text.size, rest};
}

static int compare_size(const void *a, const void *b) {
  size_t first = ((const Passage *)a)->size;
  size_t second = ((const Passage *)b)->size;
  return (first > second) - (first < second);
}

/* Short passages stay whole, and the long ones share equally what those leave. */
static void fit(Passages *passages, size_t room) {
  if (passages->count > 1)
    qsort(passages->items, passages->count, sizeof(Passage), compare_size);
  size_t whole = 0;
  while (whole < passages->count && passages->items[whole].size <= room / (passages->count - whole))
    room -= passages->items[whole++].size;
  for (size_t i = whole; i < passages->count; i++) {
    const Passage *passage = &passages->items[i];
    const char *head = text_cut(map_text(passage->holder, passage->key), room / (passages->count - whole));
    PUT(passage->holder, passage->key, format("%s\n[cut; all of it: %s]", head, passage->rest));
  }
}

/* Gives `entry` the task's latest notes, oldest first, and `more_notes` if there are earlier ones. */
static void put_latest_notes(Op *op, Map *entry, const char *task_id, size_t limit) {
  /* substr counts characters, so a note that it shortens is still too long for the room, and is marked as cut. */
  List *notes =
      store_rows(op->store, SQL("SELECT id, task_id, agent_id, substr(content, 1, CAST(?2 AS INTEGER)) AS content,"
                                " created_at FROM task_notes WHERE task_id = ?1 ORDER BY seq DESC LIMIT ?3",
                                task_id, NOTE_BYTES + 1, limit + 1));
  bool has_more = notes->count > limit;
  if (has_more)
    notes->count = limit;
  PUT(entry, "notes", list_reversed(as_records(notes)));
  if (has_more)
    PUT(entry, "more_notes", format("plandb notes %s", task_id));
}

/* One byte more than the room, so that a text which goes on is marked as cut. */
static void put_head(Op *op, Map *entry, const Map *outline, const char *column) {
  Cell cell = {"tasks", column, map_integer(outline, "seq")};
  bool is_set = map_integer(outline, format("has_%s", column));
  PUT(entry, column, is_set ? store_text_head(op->store, cell, INSTRUCTION_BYTES + 1) : NULL);
}

static Map *ancestor_in_part(Op *op, const char *id, size_t notes) {
  const Map *outline = task_outline(op, id);
  Map *entry = record_of("id", VALUE(id));
  PUT(entry, "title", map_get(outline, "title"));
  put_head(op, entry, outline, "description");
  put_head(op, entry, outline, "post_condition");
  put_latest_notes(op, entry, id, notes > NOTES_READ_EACH_AT_LEAST ? notes : NOTES_READ_EACH_AT_LEAST);
  return entry;
}

static Map *ancestor_in_full(Op *op, const char *id) {
  const Task *task = task_get(op, id);
  Map *entry = record_of("id", VALUE(id));
  PUT(entry, "title", task->title);
  PUT(entry, "description", task->description);
  PUT(entry, "post_condition", task->post_condition);
  PUT(entry, "notes", task_notes(op, task));
  return entry;
}

static void cut_to_size(Map *project, const List *ancestors) {
  Passages instructions = {0};
  Passages notes = {0};
  add_passage(&instructions, project, "description", format("plandb project show %s", map_text(project, "id")));
  EACH(ancestor, ancestors) {
    const char *rest = format("plandb show %s", map_text(ancestor->map, "id"));
    add_passage(&instructions, ancestor->map, "description", rest);
    add_passage(&instructions, ancestor->map, "post_condition", rest);
    EACH(note, map_get(ancestor->map, "notes").list)
      add_passage(&notes, note->map, "content", rest);
  }
  fit(&instructions, INSTRUCTION_BYTES);
  fit(&notes, NOTE_BYTES);
}

Map *task_briefing(Op *op, const Task *task, bool full) {
  Map *project = record_of("id", VALUE(op->project_id));
  PUT(project, "name", map_get(op->project, "name"));
  PUT(project, "description", map_get(op->project, "description"));

  const List *ids = task_ancestor_ids(op, task);
  List *ancestors = list_new();
  EACH(id, ids)
    PUSH(ancestors, full ? ancestor_in_full(op, id->text) : ancestor_in_part(op, id->text, NOTES_READ / ids->count));
  if (!full)
    cut_to_size(project, ancestors);

  Map *brief = record_of("project", VALUE(project));
  PUT(brief, "ancestors", ancestors);
  return brief;
}
