/* Reading an operation's arguments. Each reader checks type and limit, and fails with the argument's name. */
#pragma once

#include "base/value.h"

enum {
  NAME_LIMIT = 256,
  TITLE_LIMIT = 1024,
  TEXT_LIMIT = 1024 * 1024,
  JSON_LIMIT = 16 * 1024 * 1024,
  YEAR_SECONDS = 366 * 24 * 3600,
};

/* Renames other spellings (such as `parent`) to the space-separated `accepted` names, and fails on any other name. */
void args_accept(Map *args, const char *accepted);

bool arg_given(const Map *args, const char *key);
void arg_require(const Map *args, const char *key);

/* These give NULL, false or `otherwise` for an argument that is absent. */
const char *arg_text(const Map *args, const char *key, size_t limit);
const char *arg_name(const Map *args, const char *key); /* a short line of text */
const char *arg_json(const Map *args, const char *key);
const char *arg_json_object(const Map *args, const char *key);
const char *arg_choice(const Map *args, const char *key, const char *choices); /* one of the space-separated words */
bool arg_flag(const Map *args, const char *key);
int64_t arg_integer(const Map *args, const char *key, int64_t low, int64_t high, int64_t otherwise);
int64_t arg_milliseconds(const Map *args, const char *key, int64_t otherwise); /* given in seconds */
int64_t arg_limit(const Map *args);                                            /* `limit`, for SQL's LIMIT */

/* Text that is required, and not blank. */
const char *arg_content(const Map *args, const char *key, size_t limit);

/* Empty when absent. A single value counts as a list of one. */
List *arg_list(const Map *args, const char *key);

/* The same checks, for the items of a list. */
const char *check_text(const char *key, Value value, size_t limit);
const char *check_name(const char *key, Value value);
Map *check_map(const char *key, Value value, const char *accepted);
