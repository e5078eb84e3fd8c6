/* Opening a store: the one place that chooses a driver. Like store.h, it reports trouble by `fail`. */
#pragma once

#include "store/store.h"

/* Makes the drivers use base/heap.h where they can. Only for a program that owns its process, before any store opens.
 */
void store_use_heap(void);

/* Opens and migrates. Sets `*store` first, so that the caller can close it even when opening fails. */
void store_open(Store **store, const char *location, bool create);

/* Like store_open, on a private copy of a file, which itself is left as it is. */
void store_load(Store **store, const char *path);

/* Whether a connection of this process would lose its locks if anything else opened and closed that file. */
bool store_is_open_file(const char *path);

/* The rows of those of the named tables that another program's SQLite file has. The caller closes `*store`. */
Map *store_read_tables(Store **store, const char *path, const List *names);
