/*
 * JSON as text. Users' JSON is never decoded and encoded again, which would lose digits and key order: it is checked,
 * cut into members and spliced. Only the last two functions need a protected call.
 */
#pragma once

#include "base/value.h"

enum { JSON_MAX_DEPTH = 256 };

/* Returns NULL if the NUL-terminated text is one JSON value in UTF-8; else what is wrong, and its offset in `where`. */
const char *json_check(const char *text, size_t size, size_t *where);

/* The problem that json_check reports for nesting past JSON_MAX_DEPTH. */
extern const char JSON_TOO_DEEP[];

const char *json_skip_space(const char *at);

/* Where the value that starts at `at` ends. The text must have passed json_check. */
const char *json_skip_value(const char *at);

typedef struct JsonMember {
  const char *key, *key_end; /* with its quotes; NULL in an array */
  const char *value, *end;
} JsonMember;

/* Steps to the next member of a checked object or array. Start with `end` at its opening bracket. */
bool json_next_member(JsonMember *member);

/* The escape sequence for the character at `at`, and in `taken` how many bytes it replaces; NULL if it needs none. */
const char *json_escape(const char *at, char spare[static 8], size_t *taken);

/* The JSON text of a value that holds no bytes and no reals. */
char *json_encode(Value value);

/* `object` (NULL for an empty one) with `key` set, and every other member as it was. */
char *json_with_member(const char *object, const char *key, Value value);
