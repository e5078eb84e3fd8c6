/* Opening and closing a connection. */
#include "base/call.h"
#include "base/clock.h"
#include "base/platform.h"
#include "base/text.h"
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
#ifdef USE_LINUX
#include <linux/magic.h>
#include <sys/vfs.h>
#ifndef CIFS_SUPER_MAGIC /* older kernels keep these out of their headers */
#define CIFS_SUPER_MAGIC 0xFF534D42
#define SMB2_SUPER_MAGIC 0xFE534D42
#endif
#endif

enum { FOLDER_WAIT_MS = 2000 };

static int64_t now(Store *store) {
  (void)store;
  return clock_wall();
}

static int64_t last_key(Store *store) {
  return sqlite3_last_insert_rowid(((Connection *)store)->db);
}

/* Best effort: the lock only orders work that is safe without it. */
static void lock_folder(Connection *connection) {
  char folder[PATH_MAX];
  if (!connection->path)
    return;
  snprintf(folder, sizeof folder, "%.*s/", (int)(strrchr(connection->path, '/') - connection->path), connection->path);
  if (lock_open(&connection->folder_lock, folder))
    lock_take(&connection->folder_lock, FOLDER_WAIT_MS);
}

static void close_connection(Store *store) {
  Connection *connection = (Connection *)store;
  for (size_t i = 0; i < STATEMENT_SLOTS; i++)
    sqlite3_finalize(connection->statements[i].prepared);
  lock_close(&connection->write_lock);
  /* The last connection folds the log into the file. Two that close at once would each leave that to the other. */
  lock_folder(connection);
  sqlite3_close(connection->db);
  lock_close(&connection->folder_lock);
  if (connection->watcher >= 0)
    close(connection->watcher);
  free(connection);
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
    .close = close_connection,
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

static bool is_on_network(const char *folder) {
#ifdef USE_LINUX
  struct statfs system;
  if (statfs(folder, &system) != 0)
    return false;
  unsigned type = (unsigned)system.f_type;
  return type == NFS_SUPER_MAGIC || type == SMB_SUPER_MAGIC || type == CIFS_SUPER_MAGIC || type == SMB2_SUPER_MAGIC;
#else
  (void)folder;
  return false;
#endif
}

static void check_place(const char *path, bool create) {
  struct stat status;
  const char *folder = copy_text(path, (size_t)(strrchr(path, '/') - path) + 1);
  if (stat(path, &status) == 0) {
    if (!S_ISREG(status.st_mode))
      fail(PDB_BAD_REQUEST, "point --db at a file, such as FOLDER/.plandb.db", "%s is not a file", path);
  } else if (errno != ENOENT) {
    fail(PDB_REFUSED, "check the path and its permissions", "cannot reach %s: %s", path, strerror(errno));
  } else if (!create) {
    fail(PDB_NOT_FOUND, "plandb init NAME (or plandb import FILE) starts one; --db or PLANDB_DB names one elsewhere",
         "no plan here: %s does not exist", path);
  } else if (access(folder, W_OK) != 0) {
    fail(PDB_REFUSED, "choose a folder that exists and is writable", "cannot create %s: %s", path, strerror(errno));
  }
  if (is_on_network(folder) && !getenv("PLANDB_ALLOW_NETWORK_DISK"))
    fail(PDB_REFUSED, "point --db at a local disk; if only this machine uses it, set PLANDB_ALLOW_NETWORK_DISK=1",
         "%s is on a network disk, where SQLite's locks and shared memory are not safe", path);
}

/*
 * SQLite would need -wal and -shm files even to read such a file. It either cannot make them, or leaves them behind,
 * read-only, where they would stop the next writer.
 */
static bool is_read_only_and_idle(const char *path) {
  char real[PATH_MAX];
  if (!realpath(path, real))
    return false;
  const char *folder = copy_text(real, (size_t)(strrchr(real, '/') - real) + 1);
  return (access(real, W_OK) != 0 || access(folder, W_OK) != 0) && access(format("%s-wal", real), F_OK) != 0;
}

Connection *sqlite_connect(Store **store, const char *path, int flags) {
  int busy_ms = store_busy_milliseconds();
  Connection *connection = calloc(1, sizeof *connection);
  if (!connection)
    fail_out_of_memory();
  *store = &connection->store;
  connection->store.driver = &driver;
  connection->write_lock.fd = connection->folder_lock.fd = connection->watcher = -1;
  connection->data_version = -1;
  connection->busy_ms = busy_ms;

  /* Its statistics take a mutex on every allocation. This does nothing once SQLite is in use, which is fine. */
  sqlite3_config(SQLITE_CONFIG_MEMSTATUS, 0);
  if (sqlite3_open_v2(path, &connection->db, flags | SQLITE_OPEN_NOMUTEX, NULL) != SQLITE_OK)
    sqlite_fail(connection);
  connection->path = same(path, ":memory:") ? NULL : sqlite3_db_filename(connection->db, "main");
  sqlite3_busy_timeout(connection->db, busy_ms);
  return connection;
}

void sqlite_open(Store **store, const char *path, bool create) {
  bool in_memory = same(path, ":memory:");
  const char *sync = sync_pragma();
  if (!in_memory)
    check_place(path, create);

  Connection *connection =
      !in_memory && is_read_only_and_idle(path)
          ? sqlite_connect(store, sqlite_read_only_uri(path), SQLITE_OPEN_READONLY | SQLITE_OPEN_URI)
          : sqlite_connect(store, path, SQLITE_OPEN_READWRITE | (create ? SQLITE_OPEN_CREATE : 0));
  sqlite3_db_config(connection->db, SQLITE_DBCONFIG_ENABLE_FKEY, 1, NULL);
  sqlite3_db_config(connection->db, SQLITE_DBCONFIG_ENABLE_QPSG, 1, NULL); /* or some plans are remade on each bind */
  sqlite_take_over_checkpoints(connection);

  if (create)
    lock_folder(connection); /* racing creators would trip over each other's switch to WAL */
  sqlite_script(connection, sync);
  sqlite_script(connection, "PRAGMA cache_size = -32768"); /* taken only as pages are read; keeps imports linear */
  sqlite_migrate(connection, create || in_memory);
  lock_close(&connection->folder_lock);
}
