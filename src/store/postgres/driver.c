/*
 * Transactions and wake-ups. Writers to one project take turns by an advisory lock, held to the commit. So each sees
 * all that came before it, and the keys of a project's events and messages rise in the order of their commits.
 */
#include "base/call.h"
#include "base/clock.h"
#include "store/postgres/session.h"

#include <stdlib.h>

/* Within a project, events are numbered in the order of their commits. So this changes whenever there is a new one. */
#define EVENT_MARK "SELECT sum((SELECT max(id) FROM events WHERE project_id = projects.id))::bigint FROM projects"

enum { RECHECK_MS = 4000 };

/* A server that has restarted has closed an idle connection. Finding that out before anything is sent makes it
 * harmless. */
static void drop_if_closed(Session *session) {
  for (int reads = 0; reads < 2 && session->link; reads++) /* its last words, and then the end */
    if (!libpq.PQconsumeInput(session->link))
      postgres_disconnect(session);
}

static int64_t query(Store *store, Query statement, RowTaker *take, void *context) {
  if (!store->depth)
    drop_if_closed((Session *)store);
  return postgres_query(store, statement, take, context);
}

static void queue(Store *store, Query statement) {
  postgres_take_turn((Session *)store, NULL, 0);
  postgres_send((Session *)store, statement);
}

static void begin(Store *store, bool writes) {
  Session *session = (Session *)store;
  drop_if_closed(session);
  session->clock = 0;
  postgres_send(session, writes ? SQL("BEGIN ISOLATION LEVEL READ COMMITTED")
                                : SQL("BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY"));
  if (!writes)
    postgres_send_number(session, SQL(CLOCK), &session->clock);
}

static void lock(Store *store, const char *name) {
  Session *session = (Session *)store;
  postgres_take_turn(session, NULL, 0);
  session->wanted_lock = name;
}

static int64_t now(Store *store) {
  Session *session = (Session *)store;
  postgres_take_turn(session, NULL, 0);
  postgres_drain(session);
  int64_t clock = session->clock;
  session->clock = 0;
  return clock ? clock : store_value(store, SQL(CLOCK)).integer;
}

static void commit_and_notify(void *session) {
  postgres_take_turn(session, NULL, 0);
  postgres_send(session, SQL("SELECT")); /* in a failed transaction, COMMIT would roll back and call that success */
  postgres_send_commit(session);
  /* After the commit, not in it: there a notice would hold a lock that makes every project's commits take turns. */
  postgres_send(session, SQL("SELECT pg_notify('plandb', ''), set_config('lock_timeout', '1s', true)"));
  postgres_drain(session);
}

static void commit(Store *store) {
  Session *session = (Session *)store;
  if (!store->writes) { /* nothing hangs on the answer */
    postgres_send(session, SQL("COMMIT"));
    postgres_flush(session);
    return;
  }
  Arena arena = {0};
  pdb_error error;
  bool ok = call_protected(&arena, &error, commit_and_notify, session);
  arena_free(&arena);
  bool is_committed = session->commit == COMMIT_CONFIRMED;
  session->commit = COMMIT_NONE;
  if (!is_committed)
    fail(error.code, error.hint, "%s", error.message);
  if (!ok) /* only the notice failed, which waiters can do without; but it may have left the pipeline out of step */
    postgres_disconnect(session);
}

static void discard_answers(void *session) {
  postgres_drain(session);
}

static void send_rollback(void *session) {
  postgres_send(session, SQL("ROLLBACK"));
  postgres_drain(session);
}

static bool quietly(void (*body)(void *), Session *session) {
  Arena arena = {0};
  pdb_error error;
  bool ok = session->link && call_protected(&arena, &error, body, session);
  arena_free(&arena);
  return ok;
}

static void abandon(Store *store) {
  ((Session *)store)->wanted_lock = NULL;
  quietly(discard_answers, (Session *)store);
}

static void rollback(Store *store) {
  Session *session = (Session *)store;
  abandon(store);
  if (!quietly(send_rollback, session))
    postgres_disconnect(session); /* which rolls back too */
}

/* substr counts characters, and fetches only the part of a long value that it needs. */
static const char *text_head(Store *store, Cell cell, size_t size) {
  const char *sql = format("SELECT substr(%s, 1, CAST(?2 AS INTEGER)) FROM %s WHERE seq = ?1", cell.column, cell.table);
  return store_value(store, SQL(store_lasting_sql(store, sql), cell.seq, size)).text;
}

static int64_t last_key(Store *store) {
  return store_value(store, SQL("SELECT lastval()")).integer;
}

static void queue_last_key(Store *store, int64_t *key) {
  postgres_send_number((Session *)store, SQL("SELECT lastval()"), key);
}

/* A writer's notice can fail, or the writer can die before it sends one. */
static bool has_new_events(Session *session) {
  int64_t before = session->event_mark;
  session->event_mark = store_value(&session->store, SQL(EVENT_MARK)).integer;
  session->recheck_at = clock_steady() + RECHECK_MS;
  return session->event_mark != before;
}

static bool changed(Store *store) {
  Session *session = (Session *)store;
  drop_if_closed(session);
  if (!session->link && clock_steady() < session->retry_at) /* a waiter looks often, and must not hammer the server */
    return false;
  if (!session->listens) { /* the first time, and after a lost connection, anything may have happened */
    postgres_query(store, SQL("LISTEN plandb"), NULL, NULL);
    has_new_events(session);
    session->listens = true;
    return true;
  }
  postgres_drain(session);
  bool has_news = clock_steady() >= session->recheck_at && has_new_events(session);
  for (PGnotify *notice = NULL; (notice = libpq.PQnotifies(session->link)); libpq.PQfreemem(notice))
    has_news = has_news || notice->be_pid != libpq.PQbackendPID(session->link);
  return has_news;
}

static int watch(Store *store) {
  const Session *session = (Session *)store;
  return session->link ? libpq.PQsocket(session->link) : -1;
}

/* The server checks its own pages, and has enforced the foreign keys. */
static List *check(Store *store) {
  (void)store;
  return list_new();
}

static int64_t last_message_key(Store *store) {
  return store_value(store, SQL("SELECT pg_sequence_last_value(pg_get_serial_sequence('messages', 'seq')::regclass)"))
      .integer;
}

#define CONTINUE_AFTER(table, key, floor)                                                       \
  "SELECT setval(pg_get_serial_sequence('" table "', '" key "'), greatest(max(" key "), " floor \
  ") + 1, false) FROM " table

static void finish_copy(Store *store, int64_t last_message) {
  static const char *const statements[] = {CONTINUE_AFTER("projects", "seq", "0"), CONTINUE_AFTER("tasks", "seq", "0"),
                                           CONTINUE_AFTER("task_notes", "seq", "0"),
                                           CONTINUE_AFTER("context_entries", "seq", "0"),
                                           CONTINUE_AFTER("events", "id", "0")};
  for (size_t i = 0; i < COUNT_OF(statements); i++)
    store_run(store, SQL(statements[i]));
  if (last_message)
    store_run(store, SQL("SELECT setval(pg_get_serial_sequence('messages', 'seq'), ?1)", last_message));
}

static void close_session(Store *store) {
  Session *session = (Session *)store;
  postgres_disconnect(session);
  free(session->url);
  free(session);
}

const Driver postgres_driver = {
    .query = query,
    .queue = queue,
    .queue_last_key = queue_last_key,
    .read_together = postgres_read_together,
    .abandon = abandon,
    .begin = begin,
    .lock = lock,
    .commit = commit,
    .rollback = rollback,
    .now = now,
    .last_key = last_key,
    .text_head = text_head,
    .changed = changed,
    .watch = watch,
    .check = check,
    .backup = postgres_backup,
    .last_message_key = last_message_key,
    .finish_copy = finish_copy,
    .close = close_session,
    .search = &postgres_search,
};
