/*
 * Running statements. They go through libpq's pipeline: one whose answer nobody needs is only queued, and leaves with
 * the next one that is waited for. So writes cost no round trip, and reads that are sent together cost one.
 */
#include "base/call.h"
#include "base/text.h"
#include "store/postgres/postgres.h"
#include "store/postgres/session.h"

#include <ctype.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum {
  BOOL_TYPE = 16,
  BYTEA_TYPE = 17,
  INT8_TYPE = 20,
  INT2_TYPE = 21,
  INT4_TYPE = 23,
  TEXT_TYPE = 25,
  FLOAT8_TYPE = 701
};
enum { BINARY = 1, NUMBER_SIZE = 32 };

static void expect(Session *session, int was_sent, Sent sent) {
  if (!was_sent)
    postgres_fail_lost(session);
  session->in_flight[session->in_flight_count++] = sent;
}

/* ?1 becomes $1, and each plain ? the next number. Our SQL has no other question marks. */
static const char *with_dollars(const char *sql) {
  Buffer translated = {0};
  int plain = 0;
  for (const char *mark = NULL; (mark = strchr(sql, '?')); sql = mark + 1) {
    buffer_add_bytes(&translated, sql, (size_t)(mark - sql));
    buffer_add(&translated, isdigit((unsigned char)mark[1]) ? "$" : format("$%d", ++plain));
  }
  buffer_add(&translated, sql);
  return translated.text;
}

typedef struct Parameters {
  Oid types[MAX_COLUMNS];
  const char *values[MAX_COLUMNS];
  int sizes[MAX_COLUMNS], formats[MAX_COLUMNS];
  char numbers[MAX_COLUMNS][NUMBER_SIZE];
} Parameters;

/* A null has no type, so the server infers one for it from the statement. */
static void set_parameter(Parameters *parameters, size_t index, Value value) {
  bool is_integer = value.type == VALUE_INTEGER || value.type == VALUE_TIME || value.type == VALUE_BOOL;
  bool is_bytes = value.type == VALUE_BYTES;
  if (is_integer)
    snprintf(parameters->numbers[index], NUMBER_SIZE, "%" PRId64, value.integer);
  else if (value.type == VALUE_REAL)
    snprintf(parameters->numbers[index], NUMBER_SIZE, "%.17g", value.real);
  bool is_number = is_integer || value.type == VALUE_REAL;
  parameters->values[index] = is_number ? parameters->numbers[index] : value.type == VALUE_NULL ? NULL : value.text;
  parameters->types[index] = is_integer                 ? INT8_TYPE
                             : is_number                ? FLOAT8_TYPE
                             : is_bytes                 ? BYTEA_TYPE
                             : value.type == VALUE_NULL ? 0
                                                        : TEXT_TYPE;
  parameters->sizes[index] = (int)value.size;
  parameters->formats[index] = is_bytes ? BINARY : 0;
}

static Prepared *slot_for(Session *session, const char *sql) {
  size_t slot = statement_slot(sql);
  while (session->statements[slot].sql && session->statements[slot].sql != sql)
    slot = (slot + 1) % STATEMENT_SLOTS;
  session->statements[slot].sql = sql;
  return &session->statements[slot];
}

static void send_as(Session *session, Query query, SentKind kind, int64_t *number) {
  postgres_ensure_link(session);
  if (session->in_flight_count + 4 > MAX_IN_FLIGHT)
    postgres_drain(session);
  Parameters parameters;
  for (size_t i = 0; i < query.count; i++)
    set_parameter(&parameters, i, query.parameters[i]);
  Prepared *statement = slot_for(session, query.sql);
  char name[NUMBER_SIZE]; /* ours alone, or behind a pooler it could name another client's statement */
  snprintf(name, sizeof name, "plandb_%x_%td", (unsigned)libpq.PQbackendPID(session->link),
           statement - session->statements);
  if (!statement->on_server) {
    expect(session,
           libpq.PQsendPrepare(session->link, name, with_dollars(query.sql), (int)query.count, parameters.types),
           (Sent){SENT_PREPARE, statement, NULL});
    statement->on_server = true;
  }
  expect(session,
         libpq.PQsendQueryPrepared(session->link, name, (int)query.count, parameters.values, parameters.sizes,
                                   parameters.formats, BINARY),
         (Sent){kind, statement, number});
}

void postgres_send(Session *session, Query query) {
  send_as(session, query, SENT_STATEMENT, NULL);
}

void postgres_send_number(Session *session, Query query, int64_t *number) {
  send_as(session, query, SENT_STATEMENT, number);
}

void postgres_send_lock(Session *session, Query query) {
  send_as(session, query, SENT_LOCK, &session->clock);
}

void postgres_clear_answers(Session *session) {
  while (session->answer_count)
    libpq.PQclear(session->answers[--session->answer_count]);
}

void postgres_send_queries(Session *session, const Query *queries, size_t count) {
  postgres_clear_answers(session);
  for (size_t i = 0; i < count; i++)
    send_as(session, queries[i], SENT_QUERY, NULL);
}

void postgres_send_commit(Session *session) {
  session->commit = COMMIT_SENT; /* from here on, libpq may send it at any moment */
  send_as(session, SQL("COMMIT"), SENT_COMMIT, NULL);
}

void postgres_flush(Session *session) {
  expect(session, session->link && libpq.PQpipelineSync(session->link), (Sent){.kind = SENT_SYNC});
}

static uint64_t big_endian(const char *bytes, size_t size) {
  uint64_t bits = (signed char)bytes[0] < 0 ? UINT64_MAX : 0;
  for (size_t i = 0; i < size; i++)
    bits = bits << 8 | (unsigned char)bytes[i];
  return bits;
}

static Value read_field(const PGresult *result, int row, int column) {
  if (libpq.PQgetisnull(result, row, column))
    return value_null();
  const char *bytes = libpq.PQgetvalue(result, row, column);
  size_t size = (size_t)libpq.PQgetlength(result, row, column);
  Oid type = libpq.PQftype(result, column);
  if (type == INT8_TYPE || type == INT4_TYPE || type == INT2_TYPE || type == BOOL_TYPE)
    return value_integer((int64_t)big_endian(bytes, size));
  if (type == FLOAT8_TYPE) {
    union {
      uint64_t bits;
      double real;
    } number = {big_endian(bytes, size)};
    return value_real(number.real);
  }
  Value value = value_bytes(copy_text(bytes, size), size);
  value.type = type == BYTEA_TYPE ? VALUE_BYTES : VALUE_TEXT;
  return value;
}

static bool starts_with(const char *text, const char *prefix) {
  return strncmp(text, prefix, strlen(prefix)) == 0;
}

/* By its SQLSTATE. */
static _Noreturn void fail_with_result(Session *session) {
  const char *state = libpq.PQresultErrorField(session->result, PG_DIAG_SQLSTATE);
  const char *primary = libpq.PQresultErrorField(session->result, PG_DIAG_MESSAGE_PRIMARY);
  if (!state || starts_with(state, "08") || starts_with(state, "57P"))
    postgres_fail_lost(session);
  if (same(state, "42P05") || same(state, "26000")) /* a prepared statement is there already, or has gone */
    postgres_fail_pooled(session);
  const char *message = postgres_hide_password(format("PostgreSQL says: %s", primary ? primary : state), session->url);
  session->store.collided = same(state, "23505");
  if (session->store.collided || same(state, "55P03") || same(state, "57014") || starts_with(state, "40"))
    fail(PDB_BUSY, "nothing was changed; try again, or wait longer with PLANDB_BUSY_TIMEOUT=SECONDS", "%s", message);
  if (same(state, "42501") || same(state, "25006"))
    fail(PDB_REFUSED, "connect to the primary server, as a role that may create and change plandb's tables", "%s",
         message);
  if (same(state, "42P07"))
    fail(PDB_REFUSED, "give plandb a database of its own, or a schema: add ?options=-csearch_path%3DNAME to the URL",
         "%s, so this is another program's schema", message);
  if (starts_with(state, "53") || starts_with(state, "54"))
    fail(PDB_LIMIT, "nothing was changed; check the server's disk and memory", "%s", message);
  fail(PDB_INTERNAL_ERROR, "plandb doctor", "%s (%s)", message, state);
}

static void keep(Session *session, PGresult *result) {
  libpq.PQclear(session->result);
  session->result = result;
}

/* Returns whether it is an error. */
static bool read_answer(Session *session, const Sent *sent, bool has_failed) {
  PGresult *result = libpq.PQgetResult(session->link);
  if (!result)
    postgres_fail_lost(session);
  ExecStatusType status = libpq.PQresultStatus(result);
  bool succeeded = status == PGRES_COMMAND_OK || status == PGRES_TUPLES_OK || status == PGRES_PIPELINE_SYNC;
  if (sent->kind == SENT_PREPARE)
    sent->statement->on_server = succeeded;
  if (sent->number && succeeded)
    *sent->number = (int64_t)big_endian(libpq.PQgetvalue(result, 0, 0), sizeof(int64_t));
  if (sent->kind == SENT_COMMIT && succeeded)
    session->commit = COMMIT_CONFIRMED;
  if (!has_failed && !succeeded)
    keep(session, result);
  else if (sent->kind == SENT_QUERY && succeeded && session->answer_count < MAX_TOGETHER)
    session->answers[session->answer_count++] = result;
  else
    libpq.PQclear(result);
  if (libpq.PQstatus(session->link) != CONNECTION_OK)
    postgres_fail_lost(session);
  if (sent->kind != SENT_SYNC)
    libpq.PQclear(libpq.PQgetResult(session->link)); /* the NULL that ends each statement's answers */
  return !succeeded;
}

/* Reads every answer, also after an error, so that the connection stays in step. Gives the first to fail, or NULL. */
static const Sent *read_answers(Session *session) {
  if (!session->in_flight_count)
    return NULL;
  if (session->in_flight[session->in_flight_count - 1].kind != SENT_SYNC)
    postgres_flush(session);
  const Sent *failed = NULL;
  for (size_t i = 0; i < session->in_flight_count; i++)
    if (read_answer(session, &session->in_flight[i], failed != NULL) && !failed)
      failed = &session->in_flight[i];
  session->in_flight_count = 0;
  return failed;
}

void postgres_drain(Session *session) {
  if (read_answers(session))
    fail_with_result(session);
}

bool postgres_await_lock(Session *session) {
  const Sent *failed = read_answers(session);
  if (!failed)
    return true;
  if (failed->kind != SENT_LOCK || !same(libpq.PQresultErrorField(session->result, PG_DIAG_SQLSTATE), "55P03"))
    fail_with_result(session);
  return false;
}

/* A pipeline takes one statement at a time. */
void postgres_script(Session *session, const char *sql) {
  postgres_take_turn(session, NULL, 0);
  postgres_drain(session);
  if (!libpq.PQexitPipelineMode(session->link))
    postgres_fail_lost(session);
  keep(session, libpq.PQexec(session->link, sql));
  if (!libpq.PQenterPipelineMode(session->link))
    postgres_fail_lost(session);
  ExecStatusType status = libpq.PQresultStatus(session->result);
  if (status != PGRES_COMMAND_OK && status != PGRES_TUPLES_OK)
    fail_with_result(session);
}

static void run_queries(Session *session, const Query *queries, size_t count) {
  if (session->wanted_lock)
    postgres_take_turn(session, queries, count);
  else
    postgres_send_queries(session, queries, count);
  postgres_drain(session);
}

static void hand_over(const PGresult *result, RowTaker *take, void *context) {
  int rows = libpq.PQntuples(result);
  int count = rows ? libpq.PQnfields(result) : 0;
  if (count > MAX_COLUMNS)
    fail(PDB_INTERNAL_ERROR, "plandb doctor", "a table has more columns than plandb gave it");

  const char **names = allocate((size_t)count, sizeof *names);
  for (int column = 0; column < count; column++)
    names[column] = copy_text(libpq.PQfname(result, column), strlen(libpq.PQfname(result, column)));
  Value values[MAX_COLUMNS];
  for (int row = 0; row < rows; row++) {
    for (int column = 0; column < count; column++)
      values[column] = read_field(result, row, column);
    take(context, &(Map){.keys = names, .values = values, .count = (size_t)count});
  }
}

int64_t postgres_query(Store *store, Query query, RowTaker *take, void *context) {
  Session *session = (Session *)store;
  run_queries(session, &query, 1);
  if (take)
    hand_over(session->answers[0], take, context);
  int64_t changed = strtoll(libpq.PQcmdTuples(session->answers[0]), NULL, 10);
  postgres_clear_answers(session);
  return changed;
}

void postgres_read_together(Store *store, const Query *queries, size_t count, List **rows) {
  Session *session = (Session *)store;
  run_queries(session, queries, count);
  for (size_t i = 0; i < count; i++) {
    rows[i] = list_new();
    hand_over(session->answers[i], store_keep_row, rows[i]);
  }
  postgres_clear_answers(session);
}
