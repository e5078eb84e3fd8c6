#include "store/copy.h"

#include "base/call.h"
#include "base/clock.h"
#include "base/text.h"
#include "store/driver.h"
#include "store/safe.h"

#include <inttypes.h>
#include <sha2.h>
#include <string.h>

enum { MAX_KEYS = 5, PAGE = 500 };

typedef struct CopiedTable {
  const char *name, *columns;
  const char *key; /* the primary key's columns, whose order both stores agree on */
  int64_t page;    /* rows at a time: fewer where a row can be huge */
} CopiedTable;

/* Each after those that it refers to. */
static const CopiedTable tables[] = {
    {"projects", "*", "seq", PAGE},
    {"current_projects", "*", "agent_id", PAGE},
    {"tasks", "*", "seq", PAGE},
    {"dependencies", "*", "to_task, from_task", PAGE},
    {"queue", "*", "project_id, lane, assignee, rank, task_seq", PAGE},
    {"task_tags", "*", "task_id, tag", PAGE},
    {"task_files", "*", "task_id, path", PAGE},
    {"task_notes", "*", "seq", PAGE},
    {"task_attempts", "*", "task_id, number", PAGE},
    {"reviews", "*", "task_id, number", PAGE},
    {"flow_records", "*", "task_id, name", 8},
    {"log_chunks", "*", "task_id, attempt, start", 8},
    {"blobs", "*", "sha256", 1},
    {"artifacts", "*", "task_id, name", PAGE},
    {"context_entries", "*", "seq", PAGE},
    {"asks", "*", "task_id, number", PAGE},
    {"agents", "*", "project_id, name", PAGE},
    {"messages", "*", "seq", PAGE},
    {"deliveries", "*", "message_seq, recipient", PAGE},
    {"plugin_data", "*", "project_id, plugin, key", PAGE},
    {"tokens", "*", "name", PAGE},
    {"events", "*", "id", PAGE},
    {"search_index", "rowid, title, body", "rowid", PAGE},
};

/* One pass over one table. Each page is read in an arena of its own, so memory does not grow with the database. */
typedef struct Pass {
  const CopiedTable *table;
  Store *reader;
  Store *writer; /* NULL to only read */
  const char *key_names[MAX_KEYS];
  size_t key_count;
  Value last_key[MAX_KEYS + 1]; /* and the page's size after it */
  SHA2_CTX digest;
  int64_t rows, rows_on_page;
} Pass;

static const char *placeholders(size_t count) {
  Buffer marks = {0};
  for (size_t i = 0; i < count; i++)
    buffer_join(&marks, ", ", "?");
  return marks.text;
}

static void add_to_digest(SHA2_CTX *digest, Value value) {
  bool has_bytes = value.type == VALUE_TEXT || value.type == VALUE_BYTES;
  int64_t head[] = {value.type, has_bytes ? value.size : value.integer};
  SHA256Update(digest, (const uint8_t *)head, sizeof head);
  if (has_bytes)
    SHA256Update(digest, (const uint8_t *)value.text, value.size);
}

static const char *insert_statement(const Pass *pass, const Map *row) {
  Buffer names = {0};
  for (size_t i = 0; i < row->count; i++)
    buffer_join(&names, ", ", row->keys[i]);
  return store_lasting_sql(
      pass->writer, format("INSERT INTO %s (%s) VALUES (%s)", pass->table->name, names.text, placeholders(row->count)));
}

static void take_page(void *context) {
  Pass *pass = context;
  const CopiedTable *table = pass->table;
  size_t keys = pass->rows ? pass->key_count : 0;
  const char *after = keys ? format(" WHERE (%s) > (%s)", table->key, placeholders(keys)) : "";
  const char *sql = format("SELECT %s FROM %s%s ORDER BY %s LIMIT ?", table->columns, table->name, after, table->key);
  pass->last_key[keys] = VALUE(table->page);
  const List *rows = store_rows(pass->reader, (Query){store_lasting_sql(pass->reader, sql), pass->last_key, keys + 1});

  const char *insert = pass->writer && rows->count ? insert_statement(pass, rows->items[0].map) : NULL;
  EACH(row, rows) {
    for (size_t i = 0; i < row->map->count; i++)
      add_to_digest(&pass->digest, row->map->values[i]);
    if (insert)
      store_run(pass->writer, (Query){insert, row->map->values, row->map->count});
    for (size_t i = 0; i < pass->key_count; i++)
      pass->last_key[i] = map_get(row->map, pass->key_names[i]);
  }
  pass->rows_on_page = (int64_t)rows->count;
  pass->rows += pass->rows_on_page;
}

/* Returns a digest of every value in the table. */
static const char *pass_over(const CopiedTable *table, Store *reader, Store *writer, int64_t *rows) {
  Pass pass = {.table = table, .reader = reader, .writer = writer};
  for (const char *at = table->key; *at; at += strspn(at, ", ")) {
    pass.key_names[pass.key_count++] = copy_text(at, strcspn(at, ","));
    at += strcspn(at, ",");
  }
  SHA256Init(&pass.digest);
  Arena previous = {0}; /* which holds the last key */
  pdb_error error;
  do {
    Arena page = {0};
    call_protected(&page, &error, take_page, &pass);
    arena_free(&previous);
    previous = page;
  } while (error.code == PDB_OK && pass.rows_on_page == table->page);
  arena_free(&previous);
  if (error.code != PDB_OK)
    fail(error.code, error.hint, "%s", error.message);
  *rows = pass.rows;
  return SHA256End(&pass.digest, allocate(SHA256_DIGEST_STRING_LENGTH, 1));
}

static Map *copy_tables(Store *source, Store *target, const char *left_out) {
  Map *counts = map_new();
  for (const CopiedTable *table = tables; table < tables + COUNT_OF(tables); table++) {
    int64_t rows = 0;
    if (same(table->name, left_out))
      continue;
    const char *sent = pass_over(table, source, target, &rows);
    PUT(counts, table->name, rows);
    if (!same(sent, pass_over(table, target, NULL, &rows)))
      fail(PDB_INTERNAL_ERROR, "run plandb doctor on the source",
           "the copy of %s differs from its source, so nothing was kept", table->name);
  }
  return counts;
}

Map *store_copy(Store *source, Store *target) {
  store_begin(source, false);
  store_begin(target, true);
  store_lock(target, "");
  if (store_row(target, SQL("SELECT 1 FROM projects LIMIT 1")))
    fail(PDB_CONFLICT, "copy into a new file or an empty database",
         "the target holds a plan already, and was left as it is");
  Map *counts = copy_tables(source, target, NULL);
  target->driver->finish_copy(target, source->driver->last_message_key(source));
  store_commit(target);
  store_commit(source);
  return counts;
}

#define LAST_EVENT "SELECT max(id) FROM events"

static int64_t larger(int64_t a, int64_t b) {
  return a > b ? a : b;
}

/* With ids past all that either plan has had, or a reader that resumes from the last one it saw would miss some. */
static void announce_restore(Store *target, int64_t last_event) {
  last_event = larger(last_event, store_value(target, SQL(LAST_EVENT)).integer);
  int64_t now = store_now(target);
  EACH(project, store_column(target, SQL("SELECT id FROM projects ORDER BY seq")))
    store_run(target,
              SQL("INSERT INTO events (id, project_id, event_type, timestamp) VALUES (?1, ?2, 'plan_restored', ?3)",
                  ++last_event, *project, now));
}

const char *store_replace(Store *source, Store *target, Store *witness, const char *location) {
  store_begin(source, false);
  store_begin(target, true);
  store_lock(target, "");
  const List *projects = store_column(target, SQL("SELECT id FROM projects ORDER BY seq"));
  EACH(project, projects)
    store_lock(target, project->text);
  int64_t last_event = store_value(target, SQL(LAST_EVENT)).integer;
  int64_t last_message = larger(source->driver->last_message_key(source), target->driver->last_message_key(target));
  const char *kept =
      projects->count ? safe_keep(witness, location, "replaced", format("-%" PRId64, clock_wall())) : NULL;

  const char *left_out = projects->count ? "tokens" : NULL; /* or one that was revoked would come back */
  for (const CopiedTable *table = tables + COUNT_OF(tables); table-- > tables;)
    if (!same(table->name, left_out))
      store_run(target, SQL(store_lasting_sql(target, format("DELETE FROM %s", table->name))));
  copy_tables(source, target, left_out);
  announce_restore(target, last_event);
  target->driver->finish_copy(target, last_message);
  store_commit(target);
  store_commit(source);
  return kept;
}
