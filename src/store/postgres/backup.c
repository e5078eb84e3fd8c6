/* A backup is a SQLite file, so the rows are copied into one. */
#include "base/call.h"
#include "base/text.h"
#include "store/copy.h"
#include "store/locate.h"
#include "store/postgres/session.h"
#include "store/sqlite/sqlite.h"

#include <unistd.h>

typedef struct Backup {
  Store *source, *draft;
  const char *path, *draft_path;
} Backup;

static void back_up_through_draft(void *context) {
  Backup *backup = context;
  sqlite_open(&backup->draft, backup->draft_path, true);
  store_copy(backup->source, backup->draft);
  store_backup(backup->draft, backup->path);
}

void postgres_backup(Store *store, const char *path) {
  const char *absolute = store_locate(format("%s%s", *path == '/' ? "" : "./", path), &(bool){false});
  Backup backup = {.source = store, .path = path, .draft_path = format("%s.draft-%d", absolute, (int)getpid())};
  Arena arena = {0};
  pdb_error error;
  call_protected(&arena, &error, back_up_through_draft, &backup);
  arena_free(&arena);
  store_rollback(store);
  store_close(backup.draft);
  unlink(backup.draft_path);
  if (error.code != PDB_OK)
    fail(error.code, error.hint, "%s", error.message);
}
