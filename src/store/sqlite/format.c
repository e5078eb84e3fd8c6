/* Recognising our files, and bringing them up to the newest format. */
#include "base/call.h"
#include "base/embedded.h"
#include "base/text.h"
#include "store/safe.h"
#include "store/sqlite/connection.h"

#include <inttypes.h>
#include <string.h>
#include <sys/stat.h>

/* The files of migrations/, in order. Format N is what the first N of them make. */
extern const EmbeddedFolder sqlite_migrations;

static const char *shell_word(const char *text) {
  Buffer word = {0};
  buffer_add(&word, "'");
  for (; *text; text++)
    buffer_add(&word, *text == '\'' ? "'\\''" : copy_text(text, 1));
  buffer_add(&word, "'");
  return word.text;
}

/* The command that moves a Rust plandb file to a free name beside it, and imports it into its old place. */
static const char *conversion_hint(const char *path) {
  const char *folder = copy_text(path, (size_t)(strrchr(path, '/') - path));
  const char *aside = format("%s/rust-plandb.db", folder);
  struct stat taken;
  for (int number = 2; lstat(aside, &taken) == 0; number++)
    aside = format("%s/rust-plandb-%d.db", folder, number);
  const char *from = shell_word(path);
  const char *to = shell_word(aside);
  const char *command = format("mv -n %s %s && plandb --db %s import %s", from, to, from, to);
  return strlen(command) < PDB_MESSAGE_SIZE ? command : "rename it, then give the new name to plandb import";
}

static _Noreturn void refuse_foreign(Connection *connection) {
  const char *path = connection->path;
  if (store_row(&connection->store, SQL("SELECT 1 FROM sqlite_master WHERE name = 'plandb_meta'")))
    fail(PDB_REFUSED, conversion_hint(path), "%s was written by the Rust plandb, which uses another format", path);
  fail(PDB_REFUSED, "point --db at a plandb file", "%s is another program's SQLite database", path);
}

/* The file's format; 0 for an empty one. Fails for a file that this program must not touch. */
static int64_t read_format(Connection *connection) {
  Store *store = &connection->store;
  int64_t application = store_value(store, SQL("PRAGMA application_id")).integer;
  int64_t version = store_value(store, SQL("PRAGMA user_version")).integer;
  if (application != APPLICATION_ID &&
      (application || version || store_row(store, SQL("SELECT 1 FROM sqlite_master LIMIT 1"))))
    refuse_foreign(connection);
  if (version < 0 || version > (int64_t)sqlite_migrations.count)
    fail(PDB_REFUSED, "upgrade plandb", "%s has format %" PRId64 ", newer than the %zu that this plandb knows",
         connection->path, version, sqlite_migrations.count);
  return version;
}

int64_t sqlite_read_format(Connection *connection, bool create) {
  store_begin(&connection->store, false);
  int64_t version = read_format(connection);
  store_commit(&connection->store);
  if (version == 0 && !create)
    fail(PDB_NOT_FOUND, "plandb init NAME", "%s holds no plan yet", connection->path);
  return version;
}

bool sqlite_is_newest(int64_t format_number) {
  return format_number == (int64_t)sqlite_migrations.count;
}

static void keep_old_format(void *context) {
  Connection *connection = context;
  struct stat status;
  int64_t version = read_format(connection); /* another process may have got here first */
  if (!sqlite_is_newest(version) && stat(connection->path, &status) == 0 && status.st_size <= SAFE_BYTES)
    safe_keep(&connection->store, connection->path, "upgrade", format("-format-%" PRId64, version));
}

/* For going back to the older program. The upgrade itself is all or nothing, so it need not wait for room for this. */
static void try_to_keep_old_format(Connection *connection) {
  Arena arena = {0};
  pdb_error error;
  store_begin(&connection->store, false);
  call_protected(&arena, &error, keep_old_format, connection);
  arena_free(&arena);
  store_rollback(&connection->store);
}

void sqlite_migrate(Connection *connection, int64_t format_number) {
  Store *store = &connection->store;
  int64_t newest = (int64_t)sqlite_migrations.count;
  int64_t version = format_number;
  if (version > 0 && version < newest && connection->path)
    try_to_keep_old_format(connection);
  while (version < newest) {
    store_begin(store, true);
    version = read_format(connection); /* another process may have got here first */
    if (version < newest) {
      sqlite_script(connection, sqlite_migrations.files[version++].bytes);
      sqlite_script(connection,
                    format("PRAGMA application_id = %d; PRAGMA user_version = %" PRId64, APPLICATION_ID, version));
    }
    store_commit(store);
  }
}
