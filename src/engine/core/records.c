#include "engine/core/records.h"

#include "base/text.h"
#include "engine/engine.h"

#include <string.h>

const char *const pdb_json_fields[] = {"result", "receipt", "input", "metadata", "payload", "card", NULL};

static bool is_time(const char *column) {
  size_t size = strlen(column);
  return (size > 3 && same(column + size - 3, "_at")) || text_has_word("timestamp last_seen", column);
}

static bool is_json(const char *column) {
  for (const char *const *field = pdb_json_fields; *field; field++)
    if (same(column, *field))
      return true;
  return false;
}

Map *as_record(Map *row) {
  for (size_t i = 0; row && i < row->count; i++) {
    Value *value = &row->values[i];
    if (value->type == VALUE_INTEGER && is_time(row->keys[i]))
      value->type = VALUE_TIME;
    else if (value->type == VALUE_TEXT && is_json(row->keys[i]))
      value->type = VALUE_JSON;
  }
  return row;
}

List *as_records(List *rows) {
  EACH(row, rows)
    as_record(row->map);
  return rows;
}

Map *record_of(const char *key, Value value) {
  Map *record = map_new();
  map_put(record, key, value);
  return record;
}
