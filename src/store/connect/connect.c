#include "store/connect/connect.h"

#include "base/call.h"
#include "store/locate.h"
#include "store/postgres/postgres.h"
#include "store/sqlite/place.h"
#include "store/sqlite/sqlite.h"

#ifdef WITHOUT_POSTGRES
void postgres_open(Store **store, const char *url, bool create) {
  (void)store, (void)url, (void)create;
  fail(PDB_REFUSED, "install the .deb, or build plandb from source where libpq's headers are installed",
       "this plandb was built without PostgreSQL, so it cannot open a postgres:// database");
}
#endif

void store_use_heap(void) {
  sqlite_use_heap();
}

void store_open(Store **store, const char *location, bool create) {
  (store_is_postgres(location) ? postgres_open : sqlite_open)(store, location, create);
}

void store_load(Store **store, const char *path) {
  sqlite_load(store, path);
}

bool store_is_open_file(const char *path) {
  return place_is_locked(path);
}

Map *store_read_tables(Store **store, const char *path, const List *names) {
  return sqlite_read_tables(store, path, names);
}
