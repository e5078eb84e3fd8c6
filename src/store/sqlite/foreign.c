/* Reading another program's SQLite file, without changing it or leaving anything beside it. */
#include "base/call.h"
#include "base/text.h"
#include "store/sqlite/connection.h"
#include "store/sqlite/sqlite.h"

#include <unistd.h>

static const char *uri_of(const char *path, const char *query) {
  Buffer uri = {0};
  buffer_add(&uri, "file:");
  for (const char *at = path; *at; at++)
    buffer_add(&uri, format("%%%02x", (unsigned char)*at));
  buffer_add(&uri, query);
  return uri.text;
}

const char *sqlite_unchanging_uri(const char *path) {
  return uri_of(path, "?immutable=1");
}

/* Even a read-only connection makes -wal and -shm files, unless it is told that the file cannot change. */
const char *sqlite_read_only_uri(const char *path) {
  return access(format("%s-wal", path), F_OK) == 0 ? uri_of(path, "?mode=ro") : sqlite_unchanging_uri(path);
}

Map *sqlite_read_tables(Store **store, const char *path, const List *names) {
  Connection *connection = sqlite_connect(store, sqlite_read_only_uri(path), SQLITE_OPEN_READONLY | SQLITE_OPEN_URI);
  sqlite3_db_config(connection->db, SQLITE_DBCONFIG_TRUSTED_SCHEMA, 0, NULL);
  store_begin(*store, false);
  Map *tables = map_new();
  EACH(name, names) {
    if (!store_row(*store, SQL("SELECT 1 FROM sqlite_master WHERE type = 'table' AND name = ?1 AND rootpage > 0"
                               " AND name NOT GLOB '*[^a-z_]*' AND (SELECT count(*) FROM pragma_table_xinfo(?1)) <= ?2",
                               *name, MAX_COLUMNS)))
      continue;
    List *rows = store_rows(*store, SQL(store_lasting_sql(*store, format("SELECT * FROM \"%s\"", name->text))));
    EACH(row, rows) { /* the columns' names go with the connection */
      const char **keys = row == rows->items ? allocate(row->map->count, sizeof *keys) : rows->items[0].map->keys;
      for (size_t i = 0; row == rows->items && i < row->map->count; i++)
        keys[i] = format("%s", row->map->keys[i]);
      row->map->keys = keys;
    }
    PUT(tables, name->text, rows);
  }
  return tables;
}
