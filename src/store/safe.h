/* The safe: copies of a plan, kept in the user's state folder, where nothing that cleans a working tree reaches them.
 */
#pragma once

#include "store/store.h"

/* A snapshot or upgrade is left out for a plan past this size, and older copies go once together they pass it. */
enum { SAFE_BYTES = 1 << 30 };

/*
 * Keeps a copy of what `store` holds, as one of `location`'s, and gives its path. `kind` is snapshot, upgrade, rescue
 * or replaced. Copies with the same `mark` and the same last event are taken to be the same, and made once.
 */
const char *safe_keep(Store *store, const char *location, const char *kind, const char *mark);

/* {path, kind, size_bytes, created_at} of each, the latest state of the plan first. */
List *safe_list(const char *location);

/* The newest that `restore` would take by itself, or NULL. */
const char *safe_newest(const char *location);
