/* Opening a connection. */
#include "base/call.h"
#include "base/clock.h"
#include "base/platform.h"
#include "base/text.h"
#include "store/safe.h"
#include "store/sqlite/connection.h"
#include "store/sqlite/sqlite.h"

#include <errno.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <sys/stat.h>
#include <unistd.h>
#if defined(USE_LINUX)
#include <sys/vfs.h>
#elif defined(USE_MACOS)
#include <sys/mount.h>
#endif

enum { FOLDER_WAIT_MS = 500 };

static int64_t now(Store *store) {
  (void)store;
  return clock_wall();
}

static int64_t last_key(Store *store) {
  return sqlite3_last_insert_rowid(((Connection *)store)->db);
}

static const char *moved_to(Store *store) {
  const Place *place = &((Connection *)store)->place;
  return place->is_renamed ? place->path : NULL;
}

LogPath sqlite_log_path(const Connection *connection) {
  LogPath log;
  stpcpy(stpcpy(log.text, connection->path), part_suffix(LOG_FILE));
  return log;
}

static void shrink_cache(Store *store) {
  sqlite_script((Connection *)store, "PRAGMA cache_size = -2048");
}

static const Driver driver = {
    .query = sqlite_query,
    .shrink_cache = shrink_cache,
    .begin = sqlite_begin,
    .commit = sqlite_commit,
    .rollback = sqlite_rollback,
    .now = now,
    .last_key = last_key,
    .text_head = sqlite_text_head,
    .changed = sqlite_changed,
    .watch = sqlite_watch,
    .check = sqlite_check,
    .backup = sqlite_backup,
    .last_message_key = sqlite_last_message_key,
    .finish_copy = sqlite_finish_copy,
    .check_place = sqlite_check_place,
    .moved_to = moved_to,
    .close = sqlite_close,
    .search = &sqlite_search,
};

static const char *sync_pragma(void) {
  const char *setting = getenv("PLANDB_SYNC");
  if (!setting || !*setting || strcasecmp(setting, "full") == 0)
    return "PRAGMA synchronous = FULL";
  if (strcasecmp(setting, "normal") != 0)
    fail(PDB_BAD_REQUEST, "set it to full or normal", "PLANDB_SYNC is '%s'", setting);
  return "PRAGMA synchronous = NORMAL";
}

/* On macOS a plain sync stops at the drive's cache. Linux has no such gap, and is spared the statement. */
void sqlite_sync_fully(sqlite3 *db) {
#ifdef USE_LINUX
  (void)db;
#else
  sqlite3_exec(db, "PRAGMA fullfsync = ON", NULL, NULL, NULL);
#endif
}

static bool is_on_network(const char *folder) {
#if defined(USE_LINUX)
  const unsigned nfs = 0x6969, smb = 0x517b, cifs = 0xff534d42, smb2 = 0xfe534d42; /* as statfs(2) lists them */
  struct statfs system;
  if (statfs(folder, &system) != 0)
    return false;
  unsigned type = (unsigned)system.f_type;
  return type == nfs || type == smb || type == cifs || type == smb2;
#elif defined(USE_MACOS)
  struct statfs system;
  return statfs(folder, &system) == 0 && !(system.f_flags & MNT_LOCAL);
#else
  (void)folder;
  return false;
#endif
}

static const char *folder_of(const char *path) {
  return copy_text(path, (size_t)(strrchr(path, '/') - path) + 1);
}

static _Noreturn void fail_no_plan(const char *path) {
  const char *copy = safe_newest(path);
  if (copy)
    fail(PDB_NOT_FOUND, "plandb restore puts that in place; plandb init NAME starts a new plan",
         "no plan here: %s does not exist, but there is a copy of it in %s", path, copy);
  fail(PDB_NOT_FOUND, "plandb init NAME (or plandb import FILE) starts one; --db or PLANDB_DB names one elsewhere",
       "no plan here: %s does not exist", path);
}

/* Returns whether the file has yet to be made. */
static bool check_path(const char *path, bool create) {
  struct stat status = {0};
  const char *folder = folder_of(path);
  if (stat(path, &status) == 0) {
    if (!S_ISREG(status.st_mode))
      fail(PDB_BAD_REQUEST, "point --db at a file, such as FOLDER/.plandb.db", "%s is not a file", path);
  } else if (errno != ENOENT) {
    fail(PDB_REFUSED, "check the path and its permissions", "cannot reach %s: %s", path, strerror(errno));
  } else if (!create) {
    fail_no_plan(path);
  } else if (access(folder, W_OK) != 0) {
    fail(PDB_REFUSED, "choose a folder that exists and is writable", "cannot create %s: %s", path, strerror(errno));
  }
  if (is_on_network(folder) && !getenv("PLANDB_ALLOW_NETWORK_DISK"))
    fail(PDB_REFUSED, "point --db at a local disk; if only this machine uses it, set PLANDB_ALLOW_NETWORK_DISK=1",
         "%s is on a network disk, where SQLite's locks and shared memory are not safe", path);
  return status.st_size == 0;
}

/* Gives its real path if so. */
static const char *unwritable(const char *path) {
  char real[PATH_MAX];
  if (!realpath(path, real))
    return NULL;
  bool may_write =
      access(real, W_OK) == 0 && (access(folder_of(real), W_OK) == 0 || access(format("%s-wal", real), W_OK) == 0);
  return may_write ? NULL : format("%s", real);
}

Connection *sqlite_connect(Store **store, const char *path, int flags) {
  int busy_ms = store_busy_milliseconds();
  Connection *connection = calloc(1, sizeof *connection);
  if (!connection)
    fail_out_of_memory();
  *store = &connection->store;
  connection->store.driver = &driver;
  connection->write_lock.fd = connection->folder_lock.fd = connection->place.folder = -1;
  connection->watcher = connection->watched = -1;
  connection->data_version = -1;
  connection->busy_ms = busy_ms;

  /* Its statistics take a mutex on every allocation. This does nothing once SQLite is in use, which is fine. */
  sqlite3_config(SQLITE_CONFIG_MEMSTATUS, 0);
  if (sqlite3_open_v2(path, &connection->db, flags | SQLITE_OPEN_NOMUTEX, NULL) != SQLITE_OK)
    sqlite_fail(connection);
  snprintf(connection->place.path, sizeof connection->place.path, "%s", sqlite3_db_filename(connection->db, "main"));
  connection->path = same(path, ":memory:") ? NULL : connection->place.path;
  sqlite3_busy_timeout(connection->db, busy_ms);
  return connection;
}

/* A process may still have these open, so a new plan must not take them over. */
static void remove_leftovers(const char *path) {
  for (Part part = LOG_FILE; part < PART_COUNT; part++) {
    const char *leftover = format("%s%s", path, part_suffix(part));
    if (access(leftover, F_OK) == 0 && access(path, F_OK) != 0)
      unlink(leftover);
  }
}

static void configure(Connection *connection, const char *sync) {
  sqlite3_db_config(connection->db, SQLITE_DBCONFIG_ENABLE_FKEY, 1, NULL);
  sqlite3_db_config(connection->db, SQLITE_DBCONFIG_ENABLE_QPSG, 1, NULL); /* or some plans are remade on each bind */
  sqlite_take_over_checkpoints(connection);
  sqlite_script(connection, sync);
  sqlite_sync_fully(connection->db);
  sqlite_script(connection, "PRAGMA cache_size = -32768"); /* taken only as pages are read; keeps imports linear */
}

/* A file of an older format is read through an upgraded copy. */
static void open_read_only(Store **store, const char *path, const char *sync) {
  Connection *connection = sqlite_connect_read_only(store, path);
  configure(connection, sync);
  int64_t format_number = sqlite_read_format(connection, false);
  if (sqlite_is_newest(format_number))
    return;
  sqlite_detach(connection);
  sqlite_migrate(connection, format_number);
  sqlite_script(connection, "PRAGMA query_only = ON");
}

void sqlite_open(Store **store, const char *path, bool create) {
  bool in_memory = same(path, ":memory:");
  const char *sync = sync_pragma();
  bool is_new = !in_memory && check_path(path, create) && create;
  const char *read_only = in_memory ? NULL : unwritable(path);
  if (read_only) {
    open_read_only(store, read_only, sync);
    return;
  }
  if (is_new)
    remove_leftovers(path);
  Connection *connection = sqlite_connect(store, path, SQLITE_OPEN_READWRITE | (create ? SQLITE_OPEN_CREATE : 0));
  /* Racing creators would trip over each other's switch to WAL. Best effort: they also try again. */
  if (is_new && lock_open(&connection->folder_lock, folder_of(connection->place.path)))
    lock_take(&connection->folder_lock, FOLDER_WAIT_MS);
  configure(connection, sync);
  int64_t format_number = sqlite_read_format(connection, create || in_memory);
  if (!in_memory) {
    sqlite_note_place(connection);
    sqlite_first_stamp(connection);
  }
  if (!in_memory && sqlite_is_suspect(connection)) { /* taking the lock looks into that */
    sqlite_take_write_lock(connection);
    lock_release(&connection->write_lock);
  }
  sqlite_migrate(connection, format_number);
  lock_close(&connection->folder_lock);
}
