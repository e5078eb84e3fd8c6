/* Moving a whole database from one store to another. */
#pragma once

#include "store/store.h"

/*
 * Copies one snapshot of `source` into `target`, which must hold no project. It reads the copy back and compares it
 * before it commits. Returns the number of rows by table.
 */
Map *store_copy(Store *source, Store *target);

/* store_backup, for a store that is no SQLite file. */
void store_backup_by_copy(Store *store, const char *path);
