/* Reading a plan that we cannot write, or must not, beside writers that come and go. */
#include "base/call.h"
#include "base/clock.h"
#include "base/text.h"
#include "store/sqlite/connection.h"
#include "store/sqlite/sqlite.h"

#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

enum { PATIENCE_MS = 5000 };

static bool nap_until(int64_t *deadline) {
  if (!*deadline)
    *deadline = clock_steady() + PATIENCE_MS;
  sqlite3_sleep(1);
  return clock_steady() <= *deadline;
}

/* The first writer to come empties the log's index and builds it anew, which only a writer can do. */
bool sqlite_lacks_index(int extended_code) {
  return extended_code == SQLITE_READONLY_RECOVERY || extended_code == SQLITE_READONLY_CANTINIT;
}

bool sqlite_awaited_index(int extended_code, int64_t *deadline) {
  return sqlite_lacks_index(extended_code) && nap_until(deadline);
}

void sqlite_fail_unfinished_log(const char *path) {
  fail(PDB_BUSY, "try again; or run any plandb command as a user who can write it",
       "%s cannot be read until a writer has finished with its log", path);
}

static off_t size_of(const char *path) {
  struct stat status;
  return stat(path, &status) == 0 ? status.st_size : -1;
}

/*
 * With no log, SQLite would have to make one, and would leave it behind where it stops the next writer; so the file is
 * read as one that cannot change. A shared lock makes that true: without an exclusive one, a writer that closes can
 * neither fold its log into the file nor remove it. Returns whether the log is still as it was assumed to be.
 */
static bool try_to_read(Store **store, const char *path) {
  off_t size = size_of(path); /* SQLite notes it on opening such a file, and a writer can come and go before the lock */
  const char *uri = sqlite_read_only_uri(path);
  Connection *connection = sqlite_connect(store, uri, SQLITE_OPEN_READONLY | SQLITE_OPEN_URI);
  sqlite3_file *file = sqlite_main_file(connection);
  if (file->pMethods->xLock(file, SQLITE_LOCK_SHARED) != SQLITE_OK || !same(uri, sqlite_read_only_uri(path)) ||
      size != size_of(path))
    return false;
  int status = sqlite3_exec(connection->db, "SELECT 1 FROM sqlite_master", NULL, NULL, NULL);
  return status != SQLITE_CANTOPEN && status != SQLITE_READONLY; /* a writer has yet to set up the log's index */
}

Connection *sqlite_connect_read_only(Store **store, const char *path) {
  int64_t deadline = 0;
  while (!try_to_read(store, path)) {
    store_close(*store);
    *store = NULL;
    if (!nap_until(&deadline))
      sqlite_fail_unfinished_log(path);
  }
  return (Connection *)*store;
}

void sqlite_detach(Connection *connection) {
  sqlite3 *copy = NULL;
  int status = sqlite3_open_v2("", &copy, SQLITE_OPEN_READWRITE | SQLITE_OPEN_CREATE | SQLITE_OPEN_NOMUTEX, NULL);
  if (status == SQLITE_OK)
    status = sqlite_copy_pages(copy, connection->db);
  if (status != SQLITE_OK) {
    sqlite3_close(copy);
    fail(PDB_REFUSED, "check that it is whole, and that the temporary folder has room", "cannot read %s: %s",
         connection->path, sqlite3_errstr(status));
  }
  for (size_t i = 0; i < STATEMENT_SLOTS; i++)
    sqlite3_finalize(connection->statements[i].prepared);
  memset(connection->statements, 0, sizeof connection->statements);
  sqlite3_close(connection->db);
  connection->db = copy;
  connection->path = NULL;
}

void sqlite_load(Store **store, const char *path) {
  struct stat status;
  if (stat(path, &status) != 0 || !S_ISREG(status.st_mode) || access(path, R_OK) != 0)
    fail(PDB_NOT_FOUND, "plandb restore --list shows the copies that there are", "%s is no file that can be read",
         path);
  Connection *connection = sqlite_connect_read_only(store, path);
  int64_t format_number = sqlite_read_format(connection, false);
  sqlite_detach(connection);
  sqlite_migrate(connection, format_number);
}
