/* A hash table from strings to pointers, in the current call's arena. A zeroed Table is empty. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

typedef struct Table {
  struct TableSlot *slots;
  size_t count, capacity;
} Table;

/* NULL when the key is missing. */
void *table_get(const Table *table, const char *key);

/* Keeps `key` itself, not a copy. */
void table_set(Table *table, const char *key, void *value);

/* Uses the table as a set: adds the key, and returns whether it was new. */
bool table_add(Table *table, const char *key);
