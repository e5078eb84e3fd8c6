#include "base/json.h"

#include "base/call.h"
#include "base/text.h"

#include <ctype.h>
#include <inttypes.h>
#include <stdio.h>
#include <string.h>

const char JSON_TOO_DEEP[] = "nested more than 256 levels deep";

/* Each check_ function moves `*at` past what it accepts, and returns NULL or the problem found there. */

static const char *check_string(const char **at) {
  for (++*at; **at != '"'; ++*at) {
    if ((unsigned char)**at < ' ')
      return **at ? "a string holds a raw line break or control character" : "a string is never closed";
    if (**at != '\\')
      continue;
    ++*at;
    if (**at == 'u' ? strspn(*at + 1, "0123456789abcdefABCDEF") < 4 : !**at || !strchr("\"\\/bfnrt", **at))
      return "a string holds a bad escape";
  }
  ++*at;
  return NULL;
}

static bool skip_digits(const char **at) {
  const char *start = *at;
  while (isdigit((unsigned char)**at))
    ++*at;
  return *at > start;
}

static bool skip_char(const char **at, char expected) {
  bool found = **at == expected;
  *at += found;
  return found;
}

static const char *check_number(const char **at) {
  skip_char(at, '-');
  if (!skip_char(at, '0') && !skip_digits(at))
    return "expected a value";
  if (skip_char(at, '.') && !skip_digits(at))
    return "expected a digit";
  if (skip_char(at, 'e') || skip_char(at, 'E')) {
    if (!skip_char(at, '+'))
      skip_char(at, '-');
    if (!skip_digits(at))
      return "expected a digit";
  }
  return NULL;
}

static const char *check_key(const char **at) {
  *at = json_skip_space(*at);
  const char *problem = **at == '"' ? check_string(at) : "expected a key in double quotes";
  if (problem)
    return problem;
  *at = json_skip_space(*at);
  return skip_char(at, ':') ? NULL : "expected ':'";
}

static const char *check_scalar(const char **at) {
  static const char *const words[] = {"true", "false", "null"};
  if (**at == '"')
    return check_string(at);
  for (size_t i = 0; i < COUNT_OF(words); i++) {
    if (strncmp(*at, words[i], strlen(words[i])) == 0) {
      *at += strlen(words[i]);
      return NULL;
    }
  }
  return check_number(at);
}

static const char *check_value(const char **at, int depth) {
  *at = json_skip_space(*at);
  bool is_object = **at == '{';
  if (!is_object && **at != '[')
    return check_scalar(at);
  if (depth == JSON_MAX_DEPTH)
    return JSON_TOO_DEEP;
  char closer = is_object ? '}' : ']';
  *at = json_skip_space(*at + 1);
  if (skip_char(at, closer))
    return NULL;
  do {
    const char *problem = is_object ? check_key(at) : NULL;
    if (!problem)
      problem = check_value(at, depth + 1);
    if (problem)
      return problem;
    *at = json_skip_space(*at);
  } while (skip_char(at, ','));
  if (skip_char(at, closer))
    return NULL;
  return is_object ? "expected ',' or '}'" : "expected ',' or ']'";
}

const char *json_check(const char *text, size_t size, size_t *where) {
  *where = text_valid_prefix(text, size);
  if (*where < size)
    return text[*where] ? "not UTF-8" : "a NUL byte";
  const char *at = text;
  const char *problem = check_value(&at, 0);
  if (!problem && *(at = json_skip_space(at)))
    problem = "more text follows the value";
  *where = (size_t)(at - text);
  return problem;
}

const char *json_skip_space(const char *at) {
  while (*at == ' ' || *at == '\n' || *at == '\t' || *at == '\r')
    at++;
  return at;
}

const char *json_skip_value(const char *at) {
  check_value(&at, 0);
  return at;
}

bool json_next_member(JsonMember *member) {
  const char *at = json_skip_space(member->end);
  if (*at != '{' && *at != '[' && *at != ',')
    return false;
  at = json_skip_space(at + 1);
  if (*at == '}' || *at == ']')
    return false;
  *member = (JsonMember){.value = at, .end = json_skip_value(at)};
  const char *after = json_skip_space(member->end);
  if (*after == ':') {
    const char *value = json_skip_space(after + 1);
    *member = (JsonMember){.key = at, .key_end = member->end, .value = value, .end = json_skip_value(value)};
  }
  return true;
}

const char *json_escape(const char *at, char spare[static 8], size_t *taken) {
  unsigned code = (unsigned char)*at;
  /* DEL and the C1 controls are legal JSON, but a terminal acts on them. */
  bool is_c1 = code == 0xc2 && (unsigned char)at[1] >= 0x80 && (unsigned char)at[1] < 0xa0;
  *taken = is_c1 ? 2 : 1;
  switch (code) {
  case '"':
    return "\\\"";
  case '\\':
    return "\\\\";
  case '\n':
    return "\\n";
  case '\r':
    return "\\r";
  case '\t':
    return "\\t";
  default:
    if (code >= ' ' && code != 0x7f && !is_c1)
      return NULL;
    snprintf(spare, 8, "\\u%04x", is_c1 ? (unsigned char)at[1] : code);
    return spare;
  }
}

static void add_string(Buffer *out, const char *text) {
  buffer_add(out, "\"");
  for (size_t taken = 0; *text; text += taken) {
    char spare[8];
    const char *escape = json_escape(text, spare, &taken);
    buffer_add_bytes(out, escape ? escape : text, escape ? strlen(escape) : 1);
  }
  buffer_add(out, "\"");
}

static void add_value(Buffer *out, Value value) {
  switch (value.type) {
  case VALUE_BOOL:
    buffer_add(out, value.integer ? "true" : "false");
    break;
  case VALUE_INTEGER:
  case VALUE_TIME:
    buffer_add(out, format("%" PRId64, value.integer));
    break;
  case VALUE_TEXT:
    add_string(out, value.text);
    break;
  case VALUE_JSON:
    buffer_add(out, value.text);
    break;
  case VALUE_LIST:
    buffer_add(out, "[");
    for (size_t i = 0; i < value.list->count; i++) {
      buffer_add(out, i ? "," : "");
      add_value(out, value.list->items[i]);
    }
    buffer_add(out, "]");
    break;
  case VALUE_MAP:
    buffer_add(out, "{");
    for (size_t i = 0; i < value.map->count; i++) {
      buffer_add(out, i ? "," : "");
      add_string(out, value.map->keys[i]);
      buffer_add(out, ":");
      add_value(out, value.map->values[i]);
    }
    buffer_add(out, "}");
    break;
  default:
    buffer_add(out, "null");
  }
}

char *json_encode(Value value) {
  Buffer out = {0};
  add_value(&out, value);
  return out.text;
}

char *json_with_member(const char *object, const char *key, Value value) {
  const char *quoted = json_encode(value_text(key));
  Buffer members = {0};
  for (JsonMember member = {.end = object ? object : "{}"}; json_next_member(&member) && member.key;)
    if (strncmp(member.key, quoted, strlen(quoted)) != 0)
      buffer_join(&members, ",", copy_text(member.key, (size_t)(member.end - member.key)));
  buffer_join(&members, ",", format("%s:%s", quoted, json_encode(value)));
  return format("{%s}", members.text);
}
