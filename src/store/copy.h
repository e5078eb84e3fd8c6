/* Moving a whole database from one store to another. */
#pragma once

#include "store/store.h"

/*
 * Copies one snapshot of `source` into `target`, which must hold no project. It reads the copy back and compares it
 * before it commits. Returns the number of rows by table.
 */
Map *store_copy(Store *source, Store *target);

/*
 * Makes `target` hold what `source` does, in one transaction, so agents may be at work on it. What it held goes into
 * the safe first, through `witness`, a second connection to `location`. Returns that copy's path, or NULL if it held
 * nothing.
 */
const char *store_replace(Store *source, Store *target, Store *witness, const char *location);
