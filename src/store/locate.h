/* Finding the database. */
#pragma once

#include <stdbool.h>

/* Where the database is, as a path or a postgres:// URL: `given`, else $PLANDB_DB, else the nearest .plandb.db, else
 * where a new one would go. */
const char *store_locate(const char *given, bool *exists);

bool store_is_postgres(const char *location);
