#include "store/store.h"

#include "base/call.h"
#include "base/clock.h"
#include "store/driver.h"
#include "store/sqlite/sqlite.h"

#include <poll.h>
#include <string.h>

enum {
  POLL_MS = 50,     /* how often to look where the system cannot notify */
  RECHECK_MS = 2000 /* and where it can: a writer may die between its commit and its notice */
};

void store_open(Store **store, const char *location, bool create) {
  sqlite_open(store, location, create);
}

void store_close(Store *store) {
  if (!store)
    return;
  if (store->depth)
    store->driver->rollback(store);
  store->driver->close(store);
}

static void check_not_lost(const Store *store) {
  if (store->lost)
    fail(PDB_INTERNAL_ERROR, "start the transaction again", "an earlier error rolled the whole transaction back");
}

void store_begin(Store *store, bool writes) {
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
  check_not_lost(store);
  if (store->depth == 0)
    fail(PDB_BAD_REQUEST, NULL, "no transaction is open");
  if (store->depth == 1)
    store->driver->commit(store);
  else
    store_run(store, SQL("RELEASE nested"));
  store->depth--;
}

static void undo_savepoint(void *store) {
  store_run(store, SQL("ROLLBACK TO nested"));
  store_run(store, SQL("RELEASE nested"));
}

void store_rollback(Store *store) {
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
  store->driver->query(store, query, take, context);
}

int64_t store_run(Store *store, Query query) {
  return store->driver->query(store, query, NULL, NULL);
}

static void keep_row(void *rows, const Map *row) {
  Map *copy = map_with_keys(row->keys, row->count);
  memcpy(copy->values, row->values, row->count * sizeof(Value));
  PUSH(rows, copy);
}

List *store_rows(Store *store, Query query) {
  List *rows = list_new();
  store_each(store, query, keep_row, rows);
  return rows;
}

Map *store_row(Store *store, Query query) {
  List rows = {0};
  store_each(store, query, keep_row, &rows);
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

int64_t store_last_key(Store *store) {
  return store->driver->last_key(store);
}

void store_index(Store *store, int64_t key, const char *title, const char *body) {
  store->driver->search->add(store, key, title, body);
}

void store_unindex(Store *store, int64_t key) {
  store->driver->search->drop(store, key);
}

List *store_search(Store *store, const List *words, KeyRange range, int64_t limit) {
  return store->driver->search->best(store, words, range, limit);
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
  struct pollfd notice = {.fd = store_watch(store), .events = POLLIN};
  int64_t nap = notice.fd < 0 ? POLL_MS : RECHECK_MS;
  int64_t deadline = clock_steady() + milliseconds;
  while (!store_changed(store)) {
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

Map *store_read_tables(Store **store, const char *path, const List *names) {
  return sqlite_read_tables(store, path, names);
}
