#include "store/connect/connect.h"

#include "store/locate.h"
#include "store/postgres/postgres.h"
#include "store/sqlite/place.h"
#include "store/sqlite/sqlite.h"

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
