/*
 * Transactions and checkpoints.
 *
 * In SQLite before 3.51.3, a commit that coincides with the start of another connection's checkpoint can corrupt the
 * file (the "WAL-reset bug"). So automatic checkpoints are off, and one lock of our own covers every write and every
 * checkpoint. It also queues writers more fairly than SQLite's sleeping busy handler.
 *
 * The lock is on the -wal file, which exists as long as any connection does and on which SQLite keeps no locks. It
 * must never be on the database file: closing a descriptor of that would drop SQLite's own locks.
 */
#include "base/call.h"
#include "base/clock.h"
#include "store/sqlite/connection.h"

#include <errno.h>
#include <string.h>

enum {
  CHECKPOINT_FRAMES = 2000, /* about 4 MB of log */
  READER_WAIT_MS = 100,
};

static int note_log_size(void *connection, sqlite3 *db, const char *name, int frames) {
  (void)db, (void)name;
  ((Connection *)connection)->wal_frames = frames;
  return SQLITE_OK;
}

void sqlite_take_over_checkpoints(Connection *connection) {
  sqlite3_wal_hook(connection->db, note_log_size, connection); /* replaces the automatic checkpoint */
}

/* A failed checkpoint loses nothing, and the next commit tries again. */
static void checkpoint(Connection *connection) {
  int frames = 0;
  int copied = 0;
  sqlite3_wal_checkpoint_v2(connection->db, NULL, SQLITE_CHECKPOINT_PASSIVE, &frames, &copied);
  if (frames - copied > CHECKPOINT_FRAMES)
    return; /* a reader is far behind, so it is a slow one: waiting for it would only stall writers */
  /* The log starts over only once it has no readers, which under constant load means waiting for them. */
  int mode = frames > 4 * CHECKPOINT_FRAMES ? SQLITE_CHECKPOINT_TRUNCATE : SQLITE_CHECKPOINT_RESTART;
  sqlite3_busy_timeout(connection->db, READER_WAIT_MS);
  sqlite3_wal_checkpoint_v2(connection->db, NULL, mode, NULL, NULL);
  sqlite3_busy_timeout(connection->db, connection->busy_ms);
}

static void use_wal(Connection *connection) {
  /* Only a new file takes this. A step changes a few bytes on each of a dozen pages, and logs every one whole. */
  sqlite_script(connection, "PRAGMA page_size = 2048");
  /* This switch can report BUSY at once, without asking the busy handler. */
  int64_t deadline = clock_steady() + connection->busy_ms;
  int status = 0;
  while ((status = sqlite3_exec(connection->db, "PRAGMA journal_mode = WAL", NULL, NULL, NULL)) == SQLITE_BUSY &&
         clock_steady() < deadline)
    sqlite3_sleep(1);
  if (status != SQLITE_OK)
    sqlite_fail(connection);
  sqlite_script(connection, "PRAGMA user_version"); /* the first read creates the -wal file */
}

/* A file is not in WAL mode when it is new, or when another program took it out. */
static void open_write_lock(Connection *connection) {
  if (!connection->place.parts[LOG_FILE].inode) {
    use_wal(connection);
    sqlite_note_place(connection);
    sqlite_first_stamp(connection);
  }
  if (lock_open(&connection->write_lock, sqlite_log_path(connection).text))
    return;
  sqlite_check_place(&connection->store); /* it may be gone, or in a folder that has been renamed */
  if (!lock_open(&connection->write_lock, sqlite_log_path(connection).text))
    fail(PDB_REFUSED, "keep the database in a writable folder on a local disk", "cannot open %s: %s",
         sqlite_log_path(connection).text, strerror(errno));
}

static void check_files(void *context) {
  Connection *connection = context;
  sqlite_check_place(&connection->store);
  sqlite_check_stamp(connection);
}

void sqlite_take_write_lock(Connection *connection) {
  if (sqlite3_db_readonly(connection->db, "main"))
    fail(PDB_REFUSED, "make the file and its folder writable", "%s is read-only", connection->path);
  if (connection->loss.verb)
    sqlite_check_place(&connection->store);
  if (connection->write_lock.fd < 0)
    open_write_lock(connection);
  if (!lock_take(&connection->write_lock, connection->busy_ms))
    fail(PDB_BUSY, "try again, or wait longer with PLANDB_BUSY_TIMEOUT=SECONDS",
         "another process has been writing to %s for %g seconds", connection->path, connection->busy_ms / 1000.0);
  Arena arena = {0};
  pdb_error error;
  bool is_sound = call_protected(&arena, &error, check_files, connection);
  arena_free(&arena);
  if (!is_sound) {
    lock_release(&connection->write_lock);
    fail(error.code, error.hint, "%s", error.message);
  }
}

void sqlite_begin(Store *store, bool writes) {
  Connection *connection = (Connection *)store;
  if (!writes) {
    if (connection->loss.verb)
      sqlite_check_place(store);
    store_run(store, SQL("BEGIN"));
    return;
  }
  if (connection->path)
    sqlite_take_write_lock(connection);
  connection->wal_frames = 0;
  if (sqlite3_exec(connection->db, "BEGIN IMMEDIATE", NULL, NULL, NULL) != SQLITE_OK) {
    lock_release(&connection->write_lock);
    sqlite_fail(connection);
  }
}

void sqlite_commit(Store *store) {
  Connection *connection = (Connection *)store;
  store_run(store, SQL("COMMIT"));
  if (!store->writes)
    return;
  if (connection->path) /* it counts only if it went into the files that everyone else sees */
    check_files(connection);
  if (connection->wal_frames)
    sqlite_stamp_commit(connection);
  if (connection->wal_frames >= CHECKPOINT_FRAMES) {
    checkpoint(connection);
    sqlite_stamp_checkpoint(connection);
  }
  if (connection->wal_frames)
    sqlite_notify(connection);
  lock_release(&connection->write_lock);
}

void sqlite_rollback(Store *store) {
  Connection *connection = (Connection *)store;
  sqlite_reset_running(connection);
  /* A second try, because even ROLLBACK must be compiled, which can run out of memory. */
  for (int tries = 0; tries < 2 && !sqlite3_get_autocommit(connection->db); tries++)
    sqlite3_exec(connection->db, "ROLLBACK", NULL, NULL, NULL);
  lock_release(&connection->write_lock);
}
