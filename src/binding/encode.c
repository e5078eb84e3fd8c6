/* Writing Lua's values as JSON. lua/plandb/base/json.lua says what the metatables mean. */
#include "base/json.h"
#include "binding/binding.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define RAW lua_upvalueindex(1)
#define SOURCES lua_upvalueindex(2)
#define OTHER_KEYS lua_upvalueindex(3)
#define RESPELL lua_upvalueindex(4)

enum { MAX_DEPTH = 256 + 16 }; /* a user's deepest value, inside our own replies */
enum { STACK_PER_LEVEL = 12, FIRST_SIZE = 2048, ROOM_SLOT = 2 };

/* A luaL_Buffer must stay on top of the stack, which a walk of nested tables needs. */
typedef struct Writer {
  lua_State *L;
  char *bytes; /* once it has grown, a userdata at ROOM_SLOT */
  size_t size, room;
  int depth;
} Writer;

static void add_bytes(Writer *out, const char *bytes, size_t size) {
  if (size > out->room - out->size) {
    out->room = out->size + size + out->room;
    out->bytes = memcpy(lua_newuserdatauv(out->L, out->room, 0), out->bytes, out->size);
    lua_replace(out->L, ROOM_SLOT);
  }
  memcpy(out->bytes + out->size, bytes, size);
  out->size += size;
}

static void add(Writer *out, const char *text) {
  add_bytes(out, text, strlen(text));
}

static void refuse(Writer *out, pdb_code code, const char *message) {
  pdb_error error = {.code = code};
  snprintf(error.message, sizeof error.message, "%s", message);
  raise_error(out->L, &error);
}

static bool is_printable(char byte) {
  return byte >= ' ' && byte <= '~';
}

/* Adds the character at `at`, escaped if JSON or a terminal needs that, and returns its end. */
static const char *add_escaped(Writer *out, const char *at) {
  char spare[8];
  size_t taken = 1;
  const char *escape = json_escape(at, spare, &taken);
  add_bytes(out, escape ? escape : at, escape ? strlen(escape) : 1);
  return at + taken;
}

static void add_string(Writer *out, int index) {
  size_t size = 0;
  const char *at = lua_tolstring(out->L, index, &size);
  const char *end = at + size;
  add(out, "\"");
  while (at < end) {
    const char *start = at;
    while (is_printable(*at) && *at != '"' && *at != '\\')
      at++;
    add_bytes(out, start, (size_t)(at - start));
    at = at < end ? add_escaped(out, at) : at;
  }
  add(out, "\"");
}

/* JSON text, with its line breaks and their indents gone, and nothing that a terminal acts on. */
static void add_text(Writer *out, const char *at) {
  while (*at) {
    const char *start = at;
    while (is_printable(*at))
      at++;
    add_bytes(out, start, (size_t)(at - start));
    if (*at == '\n' || *at == '\r' || *at == '\t') /* these never stand raw inside a string */
      at = json_skip_space(at);
    else if (*at)
      at = add_escaped(out, at);
  }
}

static void add_number(Writer *out, int index) {
  char text[32];
  double real = lua_tonumber(out->L, index);
  if (lua_isinteger(out->L, index)) {
    snprintf(text, sizeof text, LUA_INTEGER_FMT, lua_tointeger(out->L, index));
  } else if (isfinite(real)) {
    snprintf(text, sizeof text, "%.15g", real);
    if (strtod(text, NULL) != real)
      snprintf(text, sizeof text, "%.17g", real);
  } else {
    refuse(out, PDB_BAD_REQUEST,
           lua_pushfstring(out->L, "JSON has no way to write %s", luaL_tolstring(out->L, index, NULL)));
  }
  add(out, text);
}

static void add_value(Writer *out, int index);

/* Pushes a field of a table's metatable, or nil. */
static int push_meta(lua_State *L, int table, const char *field) {
  if (luaL_getmetafield(L, table, field) == LUA_TNIL)
    lua_pushnil(L);
  return lua_gettop(L);
}

/* Pushes the value under the key at `key`, in a table that may be nil; and returns its type. */
static int push_raw(lua_State *L, int table, int key) {
  if (!lua_istable(L, table)) {
    lua_pushnil(L);
    return LUA_TNIL;
  }
  lua_pushvalue(L, key);
  return lua_rawget(L, table);
}

/* Where an object's parts are on the stack. */
typedef struct Object {
  int fields, texts, values;
} Object;

/* Adds a member for each key in the list at `keys`, and returns how many of them the object has. */
static size_t add_members(Writer *out, const Object *object, int keys) {
  lua_State *L = out->L;
  size_t found = 0;
  int key = lua_gettop(L) + 1;
  for (lua_Integer i = 1; lua_istable(L, keys) && lua_rawgeti(L, keys, i) != LUA_TNIL; i++) {
    add(out, out->bytes[out->size - 1] == '{' ? "" : ",");
    if (lua_type(L, key) != LUA_TSTRING)
      luaL_tolstring(L, key, NULL);
    add_string(out, -1);
    add(out, ":");
    bool is_attached = push_raw(L, object->texts, key) != LUA_TNIL;
    if (is_attached && push_raw(L, object->values, key) != LUA_TTABLE) { /* so no script has changed it */
      add_text(out, lua_tostring(L, -2));
      found++;
    } else if (!is_attached && push_raw(L, object->fields, key) != LUA_TNIL) {
      add_value(out, lua_gettop(L));
      found++;
    } else {
      lua_pushvalue(L, key);
      lua_gettable(L, object->fields);
      add_value(out, lua_gettop(L));
      found += is_attached;
    }
    lua_settop(L, key - 1);
  }
  return found;
}

static void add_object(Writer *out, int table) {
  lua_State *L = out->L;
  Object object = {.fields = table};
  object.texts = push_meta(L, table, "texts");
  object.values = push_meta(L, table, "values");
  int keys = push_meta(L, table, "keys");
  size_t count = count_fields(L, table) + (lua_istable(L, object.texts) ? count_fields(L, object.texts) : 0);
  add(out, "{");
  if (add_members(out, &object, keys) != count) {
    lua_pushvalue(L, OTHER_KEYS);
    lua_pushvalue(L, table);
    lua_pushvalue(L, keys);
    lua_call(L, 2, 1);
    add_members(out, &object, lua_gettop(L));
  }
  add(out, "}");
}

static void add_array(Writer *out, int table) {
  add(out, "[");
  for (lua_Integer i = 1, count = (lua_Integer)lua_rawlen(out->L, table); i <= count; i++) {
    add(out, i > 1 ? "," : "");
    lua_rawgeti(out->L, table, i);
    add_value(out, lua_gettop(out->L));
    lua_pop(out->L, 1);
  }
  add(out, "]");
}

/* What was just written of a decoded table takes the spelling of the text that it came from. */
static void respell(Writer *out, int table, size_t start) {
  lua_State *L = out->L;
  if (push_raw(L, SOURCES, table) == LUA_TNIL)
    return;
  lua_pushvalue(L, RESPELL);
  lua_pushlstring(L, out->bytes + start, out->size - start);
  lua_pushvalue(L, -3);
  lua_call(L, 2, 1);
  out->size = start;
  add(out, lua_tostring(L, -1));
}

static void add_table(Writer *out, int table) {
  lua_State *L = out->L;
  luaL_checkstack(L, STACK_PER_LEVEL, NULL);
  int top = lua_gettop(L);
  size_t start = out->size;
  bool has_meta = lua_getmetatable(L, table);
  if (has_meta && lua_rawequal(L, -1, RAW)) {
    lua_getfield(L, table, "text");
    add_text(out, luaL_checkstring(L, -1));
  } else {
    if (++out->depth > MAX_DEPTH)
      refuse(out, PDB_LIMIT, "a value is nested more than 256 levels deep, or contains itself");
    luaL_getmetatable(L, JSON_ARRAY);
    bool is_array = has_meta ? lua_rawequal(L, -1, -2) : count_fields(L, table) == lua_rawlen(L, table);
    (is_array ? add_array : add_object)(out, table);
    respell(out, table, start);
    out->depth--;
  }
  lua_settop(L, top);
}

static void add_value(Writer *out, int index) {
  lua_State *L = out->L;
  int type = lua_type(L, index);
  if (type == LUA_TNIL || (type == LUA_TLIGHTUSERDATA && !lua_touserdata(L, index)))
    add(out, "null");
  else if (type == LUA_TBOOLEAN)
    add(out, lua_toboolean(L, index) ? "true" : "false");
  else if (type == LUA_TNUMBER)
    add_number(out, index);
  else if (type == LUA_TSTRING)
    add_string(out, index);
  else if (type == LUA_TTABLE)
    add_table(out, index);
  else
    refuse(out, PDB_BAD_REQUEST, lua_pushfstring(L, "a %s cannot be written as JSON", luaL_typename(L, index)));
}

static int encode(lua_State *L) {
  char first[FIRST_SIZE];
  Writer out = {.L = L, .bytes = first, .room = sizeof first};
  lua_settop(L, ROOM_SLOT);
  add_value(&out, 1);
  lua_pushlstring(L, out.bytes, out.size);
  return 1;
}

int new_json_encoder(lua_State *L) {
  lua_settop(L, 4);
  lua_pushcclosure(L, encode, 4);
  return 1;
}
