/* The SQLite driver. */
#pragma once

#include "store/store.h"

void sqlite_use_heap(void);
void sqlite_open(Store **store, const char *path, bool create);
Map *sqlite_read_tables(Store **store, const char *path, const List *names);
void sqlite_load(Store **store, const char *path);
