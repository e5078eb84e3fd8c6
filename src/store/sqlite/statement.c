/* Running statements, and putting SQLite's errors into a user's words. */
#include "base/call.h"
#include "base/text.h"
#include "store/sqlite/connection.h"

#include <assert.h>
#include <string.h>

void sqlite_reset_running(Connection *connection) {
  sqlite3_reset(connection->running);
  connection->running = NULL;
}

void sqlite_fail_damaged(Connection *connection, const char *reason) {
  sqlite_leave_log(connection);
  fail(PDB_INTERNAL_ERROR, "plandb restore [FILE] puts a sound copy in place, and keeps this one", "%s is damaged: %s",
       connection->path ? connection->path : "the database", reason);
}

void sqlite_fail(Connection *connection) {
  int code = sqlite3_extended_errcode(connection->db);
  int cause = sqlite3_system_errno(connection->db); /* 0 when SQLite did not keep it */
  const char *path = connection->path ? connection->path : "the database";
  const char *reason = format("%s", sqlite3_errmsg(connection->db));
  sqlite_reset_running(connection);
  if (sqlite_lacks_index(code))
    sqlite_fail_unfinished_log(path);
  switch (code & 0xff) {
  case SQLITE_BUSY:
  case SQLITE_LOCKED:
    fail(PDB_BUSY, "try again; another program may have left a transaction open", "%s is busy", path);
  case SQLITE_READONLY:
  case SQLITE_PERM:
    fail(PDB_REFUSED, "make the file and its folder writable", "%s is read-only", path);
  case SQLITE_FULL:
    fail(PDB_LIMIT, "free some disk space and try again", "the disk is full, so %s was left unchanged", path);
  case SQLITE_NOMEM:
    fail_out_of_memory();
  case SQLITE_NOTADB:
    fail(PDB_REFUSED, "point --db at a plandb file; if it was one, plandb restore", "%s is not a plandb database",
         path);
  case SQLITE_CORRUPT:
    sqlite_fail_damaged(connection, reason);
  case SQLITE_CANTOPEN:
  case SQLITE_IOERR:
    fail(PDB_INTERNAL_ERROR,
         "check the disk's free space, and the permissions of the file and its folder; if its -wal was removed, "
         "plandb restore",
         "cannot use %s: %s%s", path, reason, cause ? format(" (%s)", strerror(cause)) : "");
  default:
    fail(PDB_INTERNAL_ERROR, "plandb doctor", "%s: %s", path, reason);
  }
}

/* Returns only if what failed is worth another try. */
static void wait_or_fail(Connection *connection, int64_t *deadline) {
  if (!sqlite_awaited_index(sqlite3_extended_errcode(connection->db), deadline))
    sqlite_fail(connection);
  sqlite3_reset(connection->running);
}

void sqlite_script(Connection *connection, const char *sql) {
  int64_t deadline = 0;
  while (sqlite3_exec(connection->db, sql, NULL, NULL, NULL) != SQLITE_OK)
    wait_or_fail(connection, &deadline);
}

static Statement *prepare(Connection *connection, const char *sql) {
  size_t slot = statement_slot(sql);
  while (connection->statements[slot].sql && connection->statements[slot].sql != sql)
    slot = (slot + 1) % STATEMENT_SLOTS;
  Statement *statement = &connection->statements[slot];
  int64_t deadline = 0;
  while (!statement->sql && sqlite3_prepare_v3(connection->db, sql, -1, SQLITE_PREPARE_PERSISTENT, &statement->prepared,
                                               NULL) != SQLITE_OK)
    wait_or_fail(connection, &deadline);
  statement->sql = sql;
  return statement;
}

static int bind(sqlite3_stmt *statement, int index, Value value) {
  switch (value.type) {
  case VALUE_BOOL:
  case VALUE_INTEGER:
  case VALUE_TIME:
    return sqlite3_bind_int64(statement, index, value.integer);
  case VALUE_REAL:
    return sqlite3_bind_double(statement, index, value.real);
  case VALUE_TEXT:
  case VALUE_JSON:
    return sqlite3_bind_text(statement, index, value.text, (int)value.size, SQLITE_STATIC);
  case VALUE_BYTES:
    return sqlite3_bind_blob(statement, index, value.text, (int)value.size, SQLITE_STATIC);
  default:
    return sqlite3_bind_null(statement, index);
  }
}

static bool has_next_row(Connection *connection) {
  int64_t deadline = 0;
  int status = 0;
  while ((status = sqlite3_step(connection->running)) != SQLITE_ROW && status != SQLITE_DONE)
    wait_or_fail(connection, &deadline);
  return status == SQLITE_ROW;
}

static Value read_column(Connection *connection, int index) {
  sqlite3_stmt *statement = connection->running;
  int type = sqlite3_column_type(statement, index);
  if (type == SQLITE_NULL)
    return value_null();
  if (type == SQLITE_INTEGER)
    return value_integer(sqlite3_column_int64(statement, index));
  if (type == SQLITE_FLOAT)
    return value_real(sqlite3_column_double(statement, index));
  const char *bytes = sqlite3_column_blob(statement, index);
  if (!bytes && sqlite3_errcode(connection->db) == SQLITE_NOMEM)
    sqlite_fail(connection);
  size_t size = (size_t)sqlite3_column_bytes(statement, index);
  Value value = value_bytes(copy_text(bytes, size), size);
  value.type = type == SQLITE_TEXT ? VALUE_TEXT : VALUE_BYTES;
  return value;
}

/* Copies, because SQLite's own last only until it compiles the statement again. */
static const char **column_names(Connection *connection, size_t count) {
  const char **names = arena_alloc(&connection->store.memory, count * sizeof *names);
  for (size_t i = 0; i < count; i++) {
    const char *name = sqlite3_column_name(connection->running, (int)i);
    char *copy = names && name ? arena_alloc(&connection->store.memory, strlen(name) + 1) : NULL;
    if (!copy)
      fail_out_of_memory();
    names[i] = memcpy(copy, name, strlen(name) + 1);
  }
  return names;
}

int64_t sqlite_query(Store *store, Query query, RowTaker *take, void *context) {
  Connection *connection = (Connection *)store;
  sqlite_reset_running(connection);
  Statement *statement = prepare(connection, query.sql);
  connection->running = statement->prepared;
  for (size_t i = 0; i < query.count; i++)
    if (bind(statement->prepared, (int)i + 1, query.parameters[i]) != SQLITE_OK)
      sqlite_fail(connection);

  Value values[MAX_COLUMNS];
  size_t count = take ? (size_t)sqlite3_column_count(statement->prepared) : 0;
  assert(count <= MAX_COLUMNS);
  while (has_next_row(connection)) {
    if (!take)
      continue;
    if (!statement->columns)
      statement->columns = column_names(connection, count);
    for (size_t i = 0; i < count; i++)
      values[i] = read_column(connection, (int)i);
    take(context, &(Map){.keys = statement->columns, .values = values, .count = count});
  }
  sqlite_reset_running(connection);
  return sqlite3_changes(connection->db);
}

/* SQL's substr reads the whole text first. */
const char *sqlite_text_head(Store *store, Cell cell, size_t size) {
  Connection *connection = (Connection *)store;
  size_t room = size + 3; /* for the rest of a character */
  char *head = allocate(room + 1, 1);
  sqlite3_blob *blob = NULL;
  int code = sqlite3_blob_open(connection->db, "main", cell.table, cell.column, cell.seq, 0, &blob);
  size_t whole = (size_t)sqlite3_blob_bytes(blob);
  size_t read = whole < room ? whole : room;
  if (code == SQLITE_OK)
    code = sqlite3_blob_read(blob, head, (int)read, 0);
  sqlite3_blob_close(blob);
  if (code != SQLITE_OK)
    sqlite_fail(connection);
  head[text_valid_prefix(head, read)] = '\0';
  return head;
}
