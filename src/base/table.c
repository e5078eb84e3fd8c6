#include "base/table.h"

#include "base/call.h"

#include <stdint.h>
#include <string.h>

typedef struct TableSlot {
  const char *key;
  void *value;
} TableSlot;

static size_t fnv1a(const char *key) {
  uint64_t hash = 0xcbf29ce484222325U;
  for (; *key; key++)
    hash = (hash ^ (unsigned char)*key) * 0x100000001b3U;
  return (size_t)(hash ^ (hash >> 32));
}

static TableSlot *slot_for(const Table *table, const char *key) {
  size_t mask = table->capacity - 1;
  size_t at = fnv1a(key) & mask;
  while (table->slots[at].key && strcmp(table->slots[at].key, key) != 0)
    at = (at + 1) & mask;
  return &table->slots[at];
}

static void grow(Table *table) {
  Table old = *table;
  table->capacity = old.capacity ? old.capacity * 2 : 16;
  table->slots = allocate(table->capacity, sizeof(TableSlot));
  for (size_t i = 0; i < old.capacity; i++)
    if (old.slots[i].key)
      *slot_for(table, old.slots[i].key) = old.slots[i];
}

void *table_get(const Table *table, const char *key) {
  return table->count ? slot_for(table, key)->value : NULL;
}

void table_set(Table *table, const char *key, void *value) {
  if (table->count * 2 >= table->capacity)
    grow(table);
  TableSlot *slot = slot_for(table, key);
  table->count += !slot->key;
  *slot = (TableSlot){key, value};
}

bool table_add(Table *table, const char *key) {
  if (table_get(table, key))
    return false;
  table_set(table, key, table);
  return true;
}
