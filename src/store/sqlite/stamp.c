/*
 * Noticing a copy that is written over the main file. SQLite would lay the log over it, and the mixture can look sound.
 *
 * Writers leave a stamp of how the main file looked, and of the last event in it and in the plan. A file that no longer
 * looks so may only have been touched or checkpointed, but neither of those takes it back before either event.
 * The stamp is an extended attribute of the log, and so lasts exactly as long. Without those, each connection has its
 * own.
 */
#include "base/call.h"
#include "base/platform.h"
#include "base/text.h"
#include "store/sqlite/connection.h"

#include <stdlib.h>
#if defined(USE_LINUX) || defined(USE_MACOS)
#include <sys/xattr.h>

#define ATTRIBUTE "user.plandb.stamp"
#endif

#ifdef USE_MACOS /* whose calls also take a position and options */
#define getxattr(...) getxattr(__VA_ARGS__, 0, 0)
#define fsetxattr(...) fsetxattr(__VA_ARGS__, 0)
#define fremovexattr(...) fremovexattr(__VA_ARGS__, 0)
#endif

#define LAST_EVENT "SELECT id, timestamp FROM events ORDER BY id DESC LIMIT 1"

/* Returns whether the log has one. */
static bool read_stamp(const Connection *connection, Stamp *stamp) {
#ifdef ATTRIBUTE
  Stamp found;
  if (getxattr(sqlite_log_path(connection).text, ATTRIBUTE, &found, sizeof found) == (ssize_t)sizeof found) {
    *stamp = found;
    return true;
  }
#endif
  *stamp = connection->stamp;
  return false;
}

static void write_stamp(Connection *connection, Stamp stamp) {
  connection->stamp = stamp;
#ifdef ATTRIBUTE
  if (fsetxattr(connection->write_lock.fd, ATTRIBUTE, &stamp, sizeof stamp, 0) != 0)
    fremovexattr(connection->write_lock.fd, ATTRIBUTE); /* an old one must not pass for the latest */
#endif
}

static bool is_outdated(const Connection *connection, const Stamp *stamp) {
  const Looks *now = &connection->place.looks;
  return stamp->looks.changed_ns != now->changed_ns || stamp->looks.size != now->size;
}

static void read_last_event(void *context) {
  Connection *connection = context;
  const Map *row = store_row(&connection->store, SQL(LAST_EVENT));
  connection->stamp.in_plan = (EventMark){map_integer(row, "id"), map_integer(row, "timestamp")};
}

/* A new file has no events yet, and a commit stands whatever becomes of its stamp. */
static void quietly(void (*body)(void *), Connection *connection) {
  Arena arena = {0};
  pdb_error error;
  call_protected(&arena, &error, body, connection);
  arena_free(&arena);
}

/* Whether it is certain that `db` has not come by way of that event. gc removes old ones, and restore replaces all. */
static bool is_before(sqlite3 *db, EventMark mark) {
  static const char sql[] =
      "SELECT coalesce((SELECT timestamp = ?2 FROM events WHERE id = ?1), (SELECT max(id) > ?1 FROM events), 0)"
      " OR EXISTS (SELECT 1 FROM events WHERE id >= ?1 AND event_type = 'plan_restored')";
  sqlite3_stmt *statement = NULL;
  bool is_so = mark.id && sqlite3_prepare_v2(db, sql, -1, &statement, NULL) == SQLITE_OK &&
               sqlite3_bind_int64(statement, 1, mark.id) == SQLITE_OK &&
               sqlite3_bind_int64(statement, 2, mark.timestamp) == SQLITE_OK && sqlite3_step(statement) == SQLITE_ROW &&
               !sqlite3_column_int(statement, 0);
  sqlite3_finalize(statement);
  return is_so;
}

static int abort_unless_ok(void *context, int count, char **values, char **names) {
  (void)context, (void)count, (void)names;
  return !same(values[0], "ok");
}

static int take_mark(void *mark, int count, char **values, char **names) {
  (void)count, (void)names;
  if (values[0] && values[1])
    *(EventMark *)mark = (EventMark){strtoll(values[0], NULL, 10), strtoll(values[1], NULL, 10)};
  return 0;
}

/*
 * Whether the main file, read without its log, is before `mark`; if not, moves that on to its last event. Half-way
 * through a checkpoint the file alone need not be sound, and then says nothing.
 */
static bool has_file_gone_back(const Connection *connection, EventMark *mark) {
  sqlite3 *file = NULL;
  bool has_gone_back = false;
  if (sqlite3_open_v2(sqlite_unchanging_uri(connection->path), &file, SQLITE_OPEN_READONLY | SQLITE_OPEN_URI, NULL) ==
      SQLITE_OK) {
    if (is_before(file, *mark))
      has_gone_back = sqlite3_exec(file, "PRAGMA quick_check(1)", abort_unless_ok, NULL, NULL) == SQLITE_OK;
    else
      sqlite3_exec(file, LAST_EVENT, take_mark, mark, NULL);
  }
  sqlite3_close(file);
  return has_gone_back;
}

/* SQLite drops what it has read only when the log changes. */
static void forget_file(Connection *connection) {
  sqlite3_db_release_memory(connection->db);
  sqlite3_exec(connection->db, "PRAGMA writable_schema = RESET", NULL, NULL, NULL);
}

static void check_not_behind(Connection *connection, Stamp *stamp) {
  forget_file(connection);
  if (is_before(connection->db, stamp->in_plan) || has_file_gone_back(connection, &stamp->in_file))
    sqlite_fail_damaged(connection, "another file was copied over it while it was in use");
}

/* For what events cannot tell, and for a log that has no stamp. */
static void check_whole(Connection *connection) {
  if (!store_value(&connection->store, SQL("PRAGMA user_version")).integer)
    return;
  sqlite3_db_release_memory(connection->db);
  /* Pages of two plans can make sound trees, but the counts change with every step. */
  static const char checks[] =
      "PRAGMA integrity_check(1); SELECT 'miscounted' FROM projects p"
      " WHERE pending + ready + claimed + running + in_review + failed + done + done_partial + cancelled"
      " <> (SELECT count(*) FROM tasks WHERE project_id = p.id)";
  int status = sqlite3_exec(connection->db, checks, abort_unless_ok, NULL, NULL);
  if (status == SQLITE_NOMEM || status == SQLITE_BUSY)
    sqlite_fail(connection);
  if (status != SQLITE_OK)
    sqlite_fail_damaged(connection, "it has changed behind its log, as when a backup is copied over it");
  sqlite_notify(connection); /* the log is the newer again */
}

void sqlite_first_stamp(Connection *connection) {
  connection->stamp.looks = connection->place.looks;
  quietly(read_last_event, connection);
  if (connection->place.is_log_empty)
    connection->stamp.in_file = connection->stamp.in_plan;
}

bool sqlite_is_suspect(const Connection *connection) {
  Stamp stamp;
  read_stamp(connection, &stamp);
  return connection->place.is_touched || is_outdated(connection, &stamp);
}

void sqlite_check_stamp(Connection *connection) {
  Stamp stamp;
  bool is_shared = read_stamp(connection, &stamp);
  bool has_changed = is_outdated(connection, &stamp);
  if (has_changed && !is_shared) /* so that others come to the same verdict */
    write_stamp(connection, stamp);
  if (has_changed)
    check_not_behind(connection, &stamp);
  else if (is_outdated(connection, &connection->stamp)) /* another has vouched for the file, but not for our cache */
    forget_file(connection);
  if (connection->place.is_touched || (has_changed && (is_shared || connection->place.is_log_empty)))
    check_whole(connection);
  connection->stamp = stamp;
  connection->stamp.looks = connection->place.looks;
  if (has_changed)
    write_stamp(connection, connection->stamp);
}

void sqlite_stamp_commit(Connection *connection) {
  quietly(read_last_event, connection);
  write_stamp(connection, connection->stamp);
}

/* A copy can land during the checkpoint too. The stamp then stays outdated, and the next write looks into it. */
static void stamp_checkpoint(void *context) {
  Connection *connection = context;
  if (place_look(&connection->place).verb)
    return;
  check_not_behind(connection, &connection->stamp);
  connection->stamp.looks = connection->place.looks;
  write_stamp(connection, connection->stamp);
}

void sqlite_stamp_checkpoint(Connection *connection) {
  quietly(stamp_checkpoint, connection);
}

static void check_before_closing(void *context) {
  Connection *connection = context;
  Stamp stamp;
  read_stamp(connection, &stamp);
  if (is_outdated(connection, &stamp))
    check_not_behind(connection, &stamp);
}

void sqlite_spare_copied_file(Connection *connection) {
  if (connection->place.parts[LOG_FILE].inode && !connection->loss.verb)
    quietly(check_before_closing, connection);
}
