#include "base/value.h"

#include "base/call.h"

#include <string.h>

Value value_null(void) {
  return (Value){.type = VALUE_NULL};
}

Value value_bool(bool flag) {
  return (Value){.type = VALUE_BOOL, .integer = flag};
}

Value value_integer(int64_t integer) {
  return (Value){.type = VALUE_INTEGER, .integer = integer};
}

Value value_count(size_t count) {
  return value_integer((int64_t)count);
}

Value value_time(int64_t milliseconds) {
  return milliseconds ? (Value){.type = VALUE_TIME, .integer = milliseconds} : value_null();
}

Value value_real(double real) {
  return (Value){.type = VALUE_REAL, .real = real};
}

Value value_text(const char *text) {
  return text ? (Value){.type = VALUE_TEXT, .size = (uint32_t)strlen(text), .text = text} : value_null();
}

Value value_json(const char *text) {
  return text ? (Value){.type = VALUE_JSON, .size = (uint32_t)strlen(text), .text = text} : value_null();
}

Value value_bytes(const char *bytes, size_t size) {
  return bytes ? (Value){.type = VALUE_BYTES, .size = (uint32_t)size, .text = bytes} : value_null();
}

Value value_list(List *list) {
  return list ? (Value){.type = VALUE_LIST, .list = list} : value_null();
}

Value value_map(Map *map) {
  return map ? (Value){.type = VALUE_MAP, .map = map} : value_null();
}

Value value_same(Value value) {
  return value;
}

List *list_new(void) {
  return NEW(List);
}

void list_push(List *list, Value value) {
  list->items = make_room(list->items, list->count, &list->capacity, sizeof value);
  list->items[list->count++] = value;
}

List *list_reversed(const List *list) {
  List *reversed = list_new();
  for (size_t i = list->count; i > 0; i--)
    list_push(reversed, list->items[i - 1]);
  return reversed;
}

Map *map_new(void) {
  return NEW(Map);
}

Map *map_with_keys(const char **keys, size_t count) {
  Map *map = map_new();
  *map = (Map){.keys = keys, .values = allocate(count, sizeof(Value)), .count = count, .capacity = count};
  return map;
}

static Value *find(const Map *map, const char *key) {
  for (size_t i = 0; map && i < map->count; i++)
    if (map->keys[i][0] == key[0] && strcmp(map->keys[i], key) == 0)
      return &map->values[i];
  return NULL;
}

void map_put(Map *map, const char *key, Value value) {
  Value *existing = find(map, key);
  if (existing) {
    *existing = value;
    return;
  }
  size_t key_capacity = map->capacity;
  map->keys = make_room(map->keys, map->count, &key_capacity, sizeof key);
  map->values = make_room(map->values, map->count, &map->capacity, sizeof value);
  map->keys[map->count] = key;
  map->values[map->count++] = value;
}

Value map_get(const Map *map, const char *key) {
  const Value *value = find(map, key);
  return value ? *value : value_null();
}

const char *map_text(const Map *map, const char *key) {
  Value value = map_get(map, key);
  return value.type == VALUE_TEXT || value.type == VALUE_JSON ? value.text : NULL;
}

int64_t map_integer(const Map *map, const char *key) {
  Value value = map_get(map, key);
  return value.type == VALUE_INTEGER || value.type == VALUE_TIME || value.type == VALUE_BOOL ? value.integer : 0;
}
