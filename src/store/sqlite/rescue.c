/* What a connection does when its files go away under it. */
#include "base/call.h"
#include "base/text.h"
#include "store/safe.h"
#include "store/sqlite/connection.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>

enum { COMPARED_AT_ONCE = 16384 };

void sqlite_leave_log(Connection *connection) {
  sqlite3_db_config(connection->db, SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, 1, NULL);
}

sqlite3_file *sqlite_main_file(const Connection *connection) {
  sqlite3_file *file = NULL;
  sqlite3_file_control(connection->db, "main", SQLITE_FCNTL_FILE_POINTER, (void *)&file);
  return file;
}

void sqlite_note_place(Connection *connection) {
  bool is_first = !connection->place.parts[MAIN_FILE].inode;
  place_note(&connection->place, same(store_value(&connection->store, SQL("PRAGMA journal_mode")).text, "wal"));
  int has_moved = 0;
  if (is_first)
    sqlite3_file_control(connection->db, "main", SQLITE_FCNTL_HAS_MOVED, &has_moved);
  if (has_moved) /* between SQLite's look and ours */
    connection->place.parts[MAIN_FILE].inode = (ino_t)-1;
  if (place_has_stale_twin(&connection->place)) {
    connection->loss = (Loss){"removed", INDEX_FILE};
    sqlite_check_place(&connection->store);
  }
}

/* Whether the file that has taken ours' place has the same bytes, so that our log fits it too. */
static bool is_replaced_by_twin(const Connection *connection) {
  sqlite3_file *ours = sqlite_main_file(connection);
  sqlite3_int64 size = 0;
  FILE *theirs = place_is_locked(connection->path) ? NULL : fopen(connection->path, "rbe");
  if (!theirs)
    return true; /* it is in use, or cannot be told: either way, leave it alone */
  bool is_twin = ours->pMethods->xFileSize(ours, &size) == SQLITE_OK;
  sqlite3_int64 offset = 0;
  char old[COMPARED_AT_ONCE];
  char new[COMPARED_AT_ONCE];
  for (size_t count = 0; is_twin && (count = fread(new, 1, sizeof new, theirs)); offset += (sqlite3_int64)count)
    is_twin = ours->pMethods->xRead(ours, old, (int)count, offset) == SQLITE_OK && memcmp(old, new, count) == 0;
  fclose(theirs);
  return is_twin && offset == size;
}

static void rescue(void *context) {
  Connection *connection = context;
  const FileId *parts = connection->place.parts;
  const char *mark = format("-%" PRIx64, (uint64_t)parts[MAIN_FILE].inode * 31 + (uint64_t)parts[LOG_FILE].inode);
  const char *path = safe_keep(&connection->store, connection->path, "rescue", mark);
  snprintf(connection->rescue, sizeof connection->rescue, "%s", path);
}

void sqlite_check_place(Store *store) {
  Connection *connection = (Connection *)store;
  if (!connection->loss.verb)
    connection->loss = place_look(&connection->place);
  const Loss *loss = &connection->loss;
  if (!loss->verb)
    return;
  sqlite_leave_log(connection);
  const char *what = format("%s%s was %s while in use", connection->path, part_suffix(loss->part), loss->verb);
  if (loss->part == INDEX_FILE) { /* SQLite makes it again from the log */
    store->is_rescued = true;
    fail(PDB_REFUSED, "close the plan and open it again, or start this program again",
         "%s, so nothing more is written through this connection; the plan itself is whole", what);
  }
  pdb_error error = {0};
  if (!*connection->rescue) { /* tried again each time, for as long as we have the only copy */
    Arena arena = {0};
    bool is_rescued = call_protected(&arena, &error, rescue, connection);
    arena_free(&arena);
    if (is_rescued && loss->part == MAIN_FILE && !is_replaced_by_twin(connection))
      place_withdraw_log(&connection->place);
    if (is_rescued && loss->part == LOG_FILE)
      place_withdraw_main_file(&connection->place);
  }
  if (!*connection->rescue)
    fail(PDB_REFUSED, "plandb restore --list shows the copies that there are",
         "%s, so nothing more is written to it, and what it held could not be rescued: %s", what, error.message);
  store->is_rescued = true;
  fail(PDB_REFUSED, "plandb restore puts that in place",
       "%s, so nothing more is written to it; what it held is safe in %s", what, connection->rescue);
}
