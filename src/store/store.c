#include "store/store.h"

#include "base/call.h"
#include "base/clock.h"
#include "store/foresight.h"

#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum {
  POLL_MS = 50,     /* how often to look where the system cannot notify */
  RECHECK_MS = 2000 /* and where it can: a writer may die between its commit and its notice */
};

enum { DEFAULT_BUSY_SECONDS = 60, MAX_BUSY_SECONDS = 86400 };

int store_busy_milliseconds(void) {
  const char *setting = getenv("PLANDB_BUSY_TIMEOUT");
  char *end = NULL;
  double seconds = setting && *setting ? strtod(setting, &end) : (double)DEFAULT_BUSY_SECONDS;
  if ((end && *end) || !(seconds >= 0 && seconds <= (double)MAX_BUSY_SECONDS))
    fail(PDB_BAD_REQUEST, "set it to a number of seconds, up to 86400", "PLANDB_BUSY_TIMEOUT is '%s'", setting);
  return (int)(seconds * 1000);
}

const char *store_check_place(Store *store) {
  if (!store->driver->check_place)
    return NULL;
  if (!store->depth)
    store->driver->check_place(store);
  return store->driver->moved_to(store);
}

static void check_place(void *store) {
  store_check_place(store);
}

/* This may be the last process that has the content, and no caller is left to hear an error. */
static void rescue_if_lost(Store *store) {
  Arena arena = {0};
  pdb_error error;
  if (!store->is_rescued && !call_protected(&arena, &error, check_place, store))
    fprintf(stderr, "warning: %s (%s)\n", error.message, error.hint);
  arena_free(&arena);
}

void store_close(Store *store) {
  if (!store)
    return;
  if (store->depth)
    store->driver->rollback(store);
  store->depth = 0;
  rescue_if_lost(store);
  Arena memory = store->memory;
  store->driver->close(store);
  arena_free(&memory);
}

static void check_not_lost(const Store *store) {
  if (store->lost)
    fail(PDB_INTERNAL_ERROR, "start the transaction again", "an earlier error rolled the whole transaction back");
}

void store_begin(Store *store, bool writes) {
  store->foresight = NULL;
  check_not_lost(store);
  if (store->depth == 0) {
    store->writes = writes;
    store->driver->begin(store, writes);
  } else if (writes && !store->writes) {
    fail(PDB_BAD_REQUEST, "make the change outside the snapshot", "a read-only snapshot cannot write");
  } else {
    store_run(store, SQL("SAVEPOINT nested"));
  }
  store->depth++;
}

void store_commit(Store *store) {
  store->foresight = NULL;
  check_not_lost(store);
  if (store->depth == 0)
    fail(PDB_BAD_REQUEST, NULL, "no transaction is open");
  if (store->depth == 1)
    store->driver->commit(store);
  else
    store_change(store, SQL("RELEASE nested")); /* not queued: what fails inside must fail here */
  store->depth--;
}

static void undo_savepoint(void *context) {
  Store *store = context;
  if (store->driver->abandon)
    store->driver->abandon(store);
  store_run(store, SQL("ROLLBACK TO nested"));
  store_change(store, SQL("RELEASE nested"));
}

void store_rollback(Store *store) {
  store->foresight = NULL;
  if (store->depth == 0)
    return;
  if (--store->depth == 0) {
    store->driver->rollback(store);
    store->lost = false;
    return;
  }
  Arena arena = {0};
  pdb_error error;
  store->lost = store->lost || !call_protected(&arena, &error, undo_savepoint, store);
  arena_free(&arena);
}

void store_each(Store *store, Query query, RowTaker *take, void *context) {
  if (store->foresight)
    foresight_read(store, query, take, context);
  else
    store->driver->query(store, query, take, context);
}

int64_t store_change(Store *store, Query query) {
  if (store->foresight)
    foresight_outdate(store, query.sql);
  return store->driver->query(store, query, NULL, NULL);
}

void store_run(Store *store, Query query) {
  if (store->foresight)
    foresight_outdate(store, query.sql);
  if (store->driver->queue && store->depth)
    store->driver->queue(store, query);
  else
    store->driver->query(store, query, NULL, NULL);
}

void store_lock(Store *store, const char *name) {
  if (store->foresight)
    foresight_outdate(store, NULL);
  if (store->driver->lock)
    store->driver->lock(store, name);
}

void store_shrink_cache(Store *store) {
  if (store->driver->shrink_cache)
    store->driver->shrink_cache(store);
}

bool store_collided(Store *store) {
  bool collided = store->collided;
  store->collided = false;
  return collided;
}

typedef struct LastingSql {
  struct LastingSql *next;
  char text[];
} LastingSql;

const char *store_lasting_sql(Store *store, const char *sql) {
  for (const LastingSql *kept = store->lasting_sql; kept; kept = kept->next)
    if (strcmp(kept->text, sql) == 0)
      return kept->text;
  LastingSql *copy = arena_alloc(&store->memory, sizeof *copy + strlen(sql) + 1);
  if (!copy)
    fail_out_of_memory();
  copy->next = store->lasting_sql;
  store->lasting_sql = copy;
  return memcpy(copy->text, sql, strlen(sql) + 1);
}

void store_keep_row(void *rows, const Map *row) {
  Map *copy = map_with_keys(row->keys, row->count);
  memcpy(copy->values, row->values, row->count * sizeof(Value));
  PUSH(rows, copy);
}

List *store_rows(Store *store, Query query) {
  List *rows = list_new();
  store_each(store, query, store_keep_row, rows);
  return rows;
}

Map *store_row(Store *store, Query query) {
  List rows = {0};
  store_each(store, query, store_keep_row, &rows);
  return rows.count ? rows.items[0].map : NULL;
}

static void keep_first_value(void *values, const Map *row) {
  PUSH(values, row->values[0]);
}

List *store_column(Store *store, Query query) {
  List *values = list_new();
  store_each(store, query, keep_first_value, values);
  return values;
}

Value store_value(Store *store, Query query) {
  List values = {0};
  store_each(store, query, keep_first_value, &values);
  return values.count ? values.items[0] : value_null();
}

int64_t store_now(Store *store) {
  return store->driver->now(store);
}

const char *store_text_head(Store *store, Cell cell, size_t size) {
  return store->driver->text_head(store, cell, size);
}

int64_t store_last_key(Store *store) {
  return store->driver->last_key(store);
}

void store_note_last_key(Store *store, int64_t *key) {
  if (store->driver->queue_last_key)
    store->driver->queue_last_key(store, key);
  else
    *key = store_last_key(store);
}

void store_index(Store *store, int64_t key, const char *title, const char *body) {
  store_run(store, SQL("INSERT INTO search_index (rowid, title, body) VALUES (?1, ?2, ?3)", key, title, body));
}

void store_unindex(Store *store, int64_t key) {
  store_run(store, SQL("DELETE FROM search_index WHERE rowid = ?1", key));
}

List *store_search(Store *store, const List *words, KeyRange range, int64_t limit) {
  return store->driver->search->best(store, words, range, limit);
}

List *store_sift(Store *store, const List *words, const char *sql, const char *parameter) {
  return store->driver->search->sift(store, words, sql, parameter);
}

List *store_score(Store *store, const List *words, const List *texts) {
  return store->driver->search->score(store, words, texts);
}

int64_t store_count_matches(Store *store, const List *words, KeyRange range) {
  return store->driver->search->count(store, words, range);
}

List *store_latest_matches(Store *store, const char *word, KeyRange range, int64_t limit) {
  return store->driver->search->latest(store, word, range, limit);
}

bool store_changed(Store *store) {
  return store->driver->changed(store);
}

int store_watch(Store *store) {
  return store->driver->watch(store);
}

bool store_wait(Store *store, int64_t milliseconds) {
  if (store->depth)
    fail(PDB_BAD_REQUEST, "wait before or after it", "nothing can change while a transaction is open");
  store_watch(store); /* before the first look, so that no notice falls in between */
  int64_t deadline = clock_steady() + milliseconds;
  while (!store_changed(store)) {
    struct pollfd notice = {.fd = store_watch(store), .events = POLLIN};
    int64_t nap = notice.fd < 0 ? POLL_MS : RECHECK_MS;
    int64_t left = deadline - clock_steady();
    if (left <= 0 || poll(&notice, 1, (int)(left < nap ? left : nap)) < 0)
      return false;
  }
  return true;
}

List *store_check(Store *store) {
  return store->driver->check(store);
}

void store_backup(Store *store, const char *path) {
  if (store->depth)
    fail(PDB_BAD_REQUEST, "back up before or after it", "a backup cannot be taken inside a transaction");
  store->driver->backup(store, path);
}
