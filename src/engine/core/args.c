#include "engine/core/args.h"

#include "base/call.h"
#include "base/json.h"
#include "base/text.h"

#include <inttypes.h>
#include <string.h>

static const struct {
  const char *other, *name;
} spellings[] = {
    {"agent_id", "agent"},
    {"project_id", "project"},
    {"parent", "parent_task_id"},
    {"assign", "assignee"},
    {"pre", "pre_condition"},
    {"post", "post_condition"},
    {"timeout", "timeout_seconds"},
    {"id", "task_id"},
    {"task", "task_id"},
    {"to_task", "task_id"},
    {"to", "task_id"},
    {"from", "from_task"},
    {"dep", "deps"},
    {"after", "task_id"},
    {"after_task", "task_id"},
    {"before", "before_task"},
    {"mime", "mime_type"},
    {"correlation", "correlation_id"},
    {"subtasks", "tasks"},
    {"tag", "tags"},
};

static const char *nearest_word(const char *word, const char *words) {
  const char *nearest = NULL;
  for (const char *at = words + strspn(words, " "); *at; at += strspn(at, " ")) {
    const char *candidate = copy_text(at, strcspn(at, " "));
    if (!nearest || text_distance(word, candidate) < text_distance(word, nearest))
      nearest = candidate;
    at += strlen(candidate);
  }
  return nearest;
}

static const char *accepted_name(const char *key, const char *accepted) {
  if (text_has_word(accepted, key))
    return key;
  for (size_t i = 0; i < COUNT_OF(spellings); i++)
    if (same(key, spellings[i].other) && text_has_word(accepted, spellings[i].name))
      return spellings[i].name;
  fail(PDB_BAD_REQUEST, format("did you mean '%s'?", nearest_word(key, accepted)), "unknown argument '%s'", key);
}

void args_accept(Map *args, const char *accepted) {
  for (size_t i = 0; i < args->count; i++) {
    const char *name = accepted_name(args->keys[i], accepted);
    if (name != args->keys[i] && arg_given(args, name))
      fail(PDB_BAD_REQUEST, "give only one of them", "'%s' and '%s' are the same argument", args->keys[i], name);
    args->keys[i] = name;
  }
}

bool arg_given(const Map *args, const char *key) {
  return map_get(args, key).type != VALUE_NULL;
}

void arg_require(const Map *args, const char *key) {
  if (!arg_given(args, key))
    fail(PDB_BAD_REQUEST, NULL, "%s is needed", key);
}

static void check_size(const char *key, size_t size, size_t limit) {
  if (size <= limit)
    return;
  const char *amount = limit >= TEXT_LIMIT    ? format("%zu MiB", limit / TEXT_LIMIT)
                       : limit >= TITLE_LIMIT ? format("%zu KiB", limit / TITLE_LIMIT)
                                              : format("%zu bytes", limit);
  fail(PDB_LIMIT, limit < TEXT_LIMIT ? "shorten it" : "shorten it, or store the bulk as an artifact",
       "%s is %zu bytes long, past the limit of %s", key, size, amount);
}

const char *check_text(const char *key, Value value, size_t limit) {
  if (value.type != VALUE_TEXT)
    fail(PDB_BAD_REQUEST, NULL, "%s must be text", key);
  check_size(key, value.size, limit);
  size_t valid = text_valid_prefix(value.text, value.size);
  if (valid < value.size)
    fail(PDB_BAD_REQUEST, "send UTF-8 text; raw bytes belong in an artifact", "%s %s at byte %zu", key,
         value.text[valid] ? "is not valid UTF-8" : "holds a NUL", valid + 1);
  return value.text;
}

static const char *check_not_blank(const char *key, const char *text) {
  if (!text[strspn(text, " \t\r\n")])
    fail(PDB_BAD_REQUEST, "if it came from a shell variable, check that it is set", "%s is empty", key);
  return text;
}

const char *check_name(const char *key, Value value) {
  const char *name = check_not_blank(key, check_text(key, value, NAME_LIMIT));
  for (const char *at = name; *at; at++)
    if ((unsigned char)*at < ' ')
      fail(PDB_BAD_REQUEST, "use a short name on one line", "%s holds a line break or control character", key);
  return name;
}

Map *check_map(const char *key, Value value, const char *accepted) {
  if (value.type == VALUE_LIST && value.list->count == 0)
    return map_new();
  if (value.type != VALUE_MAP)
    fail(PDB_BAD_REQUEST, NULL, "each of %s must be a map of fields", key);
  args_accept(value.map, accepted);
  return value.map;
}

const char *arg_text(const Map *args, const char *key, size_t limit) {
  return arg_given(args, key) ? check_text(key, map_get(args, key), limit) : NULL;
}

const char *arg_name(const Map *args, const char *key) {
  return arg_given(args, key) ? check_name(key, map_get(args, key)) : NULL;
}

const char *arg_content(const Map *args, const char *key, size_t limit) {
  arg_require(args, key);
  return check_not_blank(key, arg_text(args, key, limit));
}

const char *arg_json(const Map *args, const char *key) {
  Value value = map_get(args, key);
  if (value.type == VALUE_NULL)
    return NULL;
  if (value.type != VALUE_JSON)
    fail(PDB_BAD_REQUEST, NULL, "%s must be JSON", key);
  check_size(key, value.size, JSON_LIMIT);
  size_t where = 0;
  const char *problem = json_check(value.text, value.size, &where);
  if (problem)
    fail(problem == JSON_TOO_DEEP ? PDB_LIMIT : PDB_BAD_REQUEST, "mend it, and send it again",
         "%s is not acceptable JSON: %s, at byte %zu", key, problem, where + 1);
  const char *start = json_skip_space(value.text);
  size_t size = (size_t)(json_skip_value(start) - start);
  return size == value.size ? start : copy_text(start, size);
}

const char *arg_json_object(const Map *args, const char *key) {
  const char *json = arg_json(args, key);
  if (same(json, "[]")) /* Lua cannot tell them apart */
    return "{}";
  if (json && *json != '{')
    fail(PDB_BAD_REQUEST, "write it as {\"key\": \"value\"}", "%s must be a JSON object", key);
  return json;
}

const char *arg_choice(const Map *args, const char *key, const char *choices) {
  const char *word = arg_name(args, key);
  if (word && !text_has_word(choices, word))
    fail(PDB_BAD_REQUEST, format("did you mean %s?", nearest_word(word, choices)), "%s '%s' is not one of: %s", key,
         word, choices);
  return word;
}

bool arg_flag(const Map *args, const char *key) {
  Value value = map_get(args, key);
  if (value.type != VALUE_NULL && value.type != VALUE_BOOL)
    fail(PDB_BAD_REQUEST, NULL, "%s must be true or false", key);
  return value.type == VALUE_BOOL && value.integer;
}

int64_t arg_integer(const Map *args, const char *key, int64_t low, int64_t high, int64_t otherwise) {
  Value value = map_get(args, key);
  if (value.type == VALUE_NULL)
    return otherwise;
  if (value.type != VALUE_INTEGER)
    fail(PDB_BAD_REQUEST, NULL, "%s must be a whole number", key);
  if (value.integer < low || value.integer > high)
    fail(PDB_BAD_REQUEST, NULL, "%s must be between %" PRId64 " and %" PRId64 ", not %" PRId64, key, low, high,
         value.integer);
  return value.integer;
}

int64_t arg_milliseconds(const Map *args, const char *key, int64_t otherwise) {
  Value value = map_get(args, key);
  if (value.type == VALUE_NULL)
    return otherwise;
  double seconds = value.type == VALUE_REAL ? value.real : value.type == VALUE_INTEGER ? (double)value.integer : 0;
  if (!(seconds >= 0.001 && seconds <= (double)YEAR_SECONDS))
    fail(PDB_BAD_REQUEST, NULL, "%s must be a number of seconds, above 0 and at most a year", key);
  return (int64_t)(seconds * 1000);
}

int64_t arg_limit(const Map *args) {
  return arg_integer(args, "limit", 0, INT64_MAX, INT64_MAX);
}

List *arg_list(const Map *args, const char *key) {
  Value value = map_get(args, key);
  if (value.type == VALUE_LIST)
    return value.list;
  List *list = list_new();
  if (value.type != VALUE_NULL)
    PUSH(list, value);
  return list;
}
