/* The values that cross between layers: SQL parameters and rows, and operations' arguments and results. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

typedef enum ValueType {
  VALUE_NULL,
  VALUE_BOOL,
  VALUE_INTEGER,
  VALUE_TIME, /* epoch milliseconds, in `integer` */
  VALUE_REAL,
  VALUE_TEXT,
  VALUE_JSON,  /* JSON text, carried exactly as it was given */
  VALUE_BYTES, /* in `text` */
  VALUE_LIST,
  VALUE_MAP,
} ValueType;

typedef struct Value {
  ValueType type;
  uint32_t size; /* of text, JSON or bytes, without the NUL that follows them */
  union {
    int64_t integer;
    double real;
    const char *text;
    struct List *list;
    struct Map *map;
  };
} Value;

typedef struct List {
  Value *items;
  size_t count, capacity;
} List;

/* Keeps its keys in order. Made for a few dozen keys: look-ups are linear. */
typedef struct Map {
  const char **keys;
  Value *values;
  size_t count, capacity;
} Map;

/* A NULL pointer, and the time 0, give the null value. Nothing is copied. */
Value value_null(void);
Value value_bool(bool flag);
Value value_integer(int64_t integer);
Value value_count(size_t count);
Value value_time(int64_t milliseconds);
Value value_real(double real);
Value value_text(const char *text);
Value value_json(const char *text);
Value value_bytes(const char *bytes, size_t size);
Value value_list(List *list);
Value value_map(Map *map);
Value value_same(Value value);

/* The Value of a C expression, by its type. `true` and comparisons are ints in C: wrap those in value_bool. */
/* clang-format off */
#define VALUE(x) _Generic((x), \
    bool: value_bool, int: value_integer, int64_t: value_integer, size_t: value_count, double: value_real, \
    char *: value_text, const char *: value_text, List *: value_list, Map *: value_map, Value: value_same)(x)
/* clang-format on */

List *list_new(void);
void list_push(List *list, Value value);
#define PUSH(list, x) list_push(list, VALUE(x))
List *list_reversed(const List *list);

Map *map_new(void);
/* A map of nulls. `keys` may be shared: adding a key copies them first. */
Map *map_with_keys(const char **keys, size_t count);
/* Replaces the key's value, or adds the key at the end. */
void map_put(Map *map, const char *key, Value value);
#define PUT(map, key, x) map_put(map, key, VALUE(x))

/* A missing key, or a NULL map, reads as null, NULL or 0. */
Value map_get(const Map *map, const char *key);
const char *map_text(const Map *map, const char *key);
int64_t map_integer(const Map *map, const char *key);

/* Runs the statement that follows with `item` pointing at each Value of a list, also at those that it adds. */
#define EACH(item, list)                                                                      \
  for (ListCursor item##_cursor = {(list), 0}; item##_cursor.over; item##_cursor.over = NULL) \
    for (const Value *item; (item = list_next(&item##_cursor));) /* NOLINT(bugprone-macro-parentheses) */

typedef struct ListCursor {
  const List *over;
  size_t next;
} ListCursor;

static inline const Value *list_next(ListCursor *cursor) {
  return cursor->next < cursor->over->count ? &cursor->over->items[cursor->next++] : NULL;
}
