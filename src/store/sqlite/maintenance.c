/* Checking and backing up the file. */
#include "base/call.h"
#include "base/text.h"
#include "store/sqlite/connection.h"

#include <stdio.h>
#include <sys/stat.h>
#include <unistd.h>

#define FIRST_PROJECT "SELECT id || created_at FROM projects ORDER BY seq LIMIT 1"

List *sqlite_check(Store *store) {
  List *problems = list_new();
  EACH(line, store_column(store, SQL("PRAGMA integrity_check")))
    if (!same(line->text, "ok"))
      PUSH(problems, line->text);
  EACH(row, store_rows(store, SQL("PRAGMA foreign_key_check")))
    PUSH(problems, format("a row of %s refers to a missing row of %s", map_text(row->map, "table"),
                          map_text(row->map, "parent")));
  return problems;
}

static bool holds_plan(sqlite3 *db, const char *first_project) {
  sqlite3_stmt *statement = NULL;
  bool found = sqlite3_prepare_v2(db, FIRST_PROJECT, -1, &statement, NULL) == SQLITE_OK &&
               sqlite3_step(statement) == SQLITE_ROW &&
               same((const char *)sqlite3_column_text(statement, 0), first_project);
  sqlite3_finalize(statement);
  return found;
}

/* One step copies one snapshot, in one transaction of the target: it is replaced whole or not at all. */
static int try_to_copy(sqlite3 *target, sqlite3 *source) {
  sqlite3_backup *backup = sqlite3_backup_init(target, "main", source, "main");
  if (!backup)
    return sqlite3_errcode(target);
  int status = sqlite3_backup_step(backup, -1);
  int finished = sqlite3_backup_finish(backup);
  return status == SQLITE_DONE ? finished : status;
}

int sqlite_copy_pages(sqlite3 *target, sqlite3 *source) {
  sqlite_sync_fully(target);
  int64_t deadline = 0;
  int status = try_to_copy(target, source);
  while (sqlite_awaited_index(status, &deadline))
    status = try_to_copy(target, source);
  return status;
}

void sqlite_backup(Store *store, const char *path) {
  Connection *connection = (Connection *)store;
  const char *first_project = store_value(store, SQL(FIRST_PROJECT)).text;
  const char *plain_path = path[0] == '/' ? path : format("./%s", path); /* never a URI or :memory: */
  struct stat old;
  struct stat own;
  bool existed = stat(path, &old) == 0;
  if (existed && connection->path && stat(connection->path, &own) == 0 && own.st_dev == old.st_dev &&
      own.st_ino == old.st_ino)
    fail(PDB_BAD_REQUEST, "name another file", "%s is the database itself", path);

  sqlite3 *target = NULL;
  int status = sqlite3_open_v2(plain_path, &target, SQLITE_OPEN_READWRITE | SQLITE_OPEN_CREATE, NULL);
  sqlite3_busy_timeout(target, connection->busy_ms);
  bool in_the_way = status == SQLITE_OK && existed && old.st_size > 0 && !holds_plan(target, first_project);
  if (status == SQLITE_OK && !in_the_way)
    status = sqlite_copy_pages(target, connection->db);
  sqlite3_close(target);

  if (in_the_way)
    fail(PDB_CONFLICT, "name a new file, or remove that one", "%s exists, and is not a backup of this plan", path);
  if (status == SQLITE_OK)
    return;
  if (!existed)
    unlink(path);
  fail(PDB_REFUSED, "check that its folder exists, is writable and has room", "cannot write the backup %s: %s", path,
       sqlite3_errstr(status));
}

int64_t sqlite_last_message_key(Store *store) {
  return store_value(store, SQL("SELECT seq FROM sqlite_sequence WHERE name = 'messages'")).integer;
}

void sqlite_finish_copy(Store *store, int64_t last_message_key) {
  store_run(store, SQL("DELETE FROM sqlite_sequence WHERE name = 'messages'"));
  store_run(store, SQL("INSERT INTO sqlite_sequence (name, seq) VALUES ('messages', ?1)", last_message_key));
}
