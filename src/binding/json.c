/*
 * plandb.native.json. lua-cjson turns every number into a float and [] into {}, so structure and numbers are read
 * here, from the engine's own scanner, and cjson is left the strings.
 */
#include "base/json.h"

#include "binding/binding.h"

#include <stdlib.h>
#include <string.h>

#define OBJECT "plandb.json.object"

/* check(text) -> true | nil, problem, position */
static int check(lua_State *L) {
  size_t size = 0;
  size_t where = 0;
  const char *text = luaL_checklstring(L, 1, &size);
  const char *problem = json_check(text, size, &where);
  if (!problem) {
    lua_pushboolean(L, true);
    return 1;
  }
  lua_pushnil(L);
  lua_pushstring(L, problem);
  lua_pushinteger(L, (lua_Integer)where + 1);
  return 3;
}

static void push_string(lua_State *L, const char *start, const char *end) {
  size_t size = (size_t)(end - start);
  if (memchr(start, '\\', size)) {
    push_from_module(L, "cjson", "decode");
    lua_pushlstring(L, start, size);
    if (lua_pcall(L, 1, 1, 0) == LUA_OK)
      return;
    lua_pop(L, 1); /* half a surrogate pair is legal JSON but no text: it keeps its escapes */
  }
  lua_pushlstring(L, start + 1, size < 2 ? 0 : size - 2);
}

static void push_scalar(lua_State *L, const char *start, const char *end) {
  if (*start == '"') {
    push_string(L, start, end);
  } else if (*start == 'n') {
    lua_pushlightuserdata(L, NULL);
  } else if (*start == 't' || *start == 'f') {
    lua_pushboolean(L, *start == 't');
  } else {
    if (!lua_stringtonumber(L, lua_pushlstring(L, start, (size_t)(end - start))))
      lua_pushnumber(L, strtod(start, NULL)); /* more digits than Lua reads */
    lua_remove(L, -2);
  }
}

/* Pushes the checked value that starts at or after `at`, and returns its end. */
static const char *push_decoded(lua_State *L, const char *at) {
  luaL_checkstack(L, 8, NULL);
  at = json_skip_space(at);
  bool is_object = *at == '{';
  if (!is_object && *at != '[') {
    const char *end = json_skip_value(at);
    push_scalar(L, at, end);
    return end;
  }
  lua_newtable(L);
  at = json_skip_space(at + 1);
  for (lua_Integer count = 1; *at != '}' && *at != ']'; count++) {
    if (is_object)
      at = json_skip_space(push_decoded(L, at)) + 1;
    else
      lua_pushinteger(L, count);
    at = json_skip_space(push_decoded(L, at));
    lua_rawset(L, -3);
    at += *at == ',';
  }
  luaL_setmetatable(L, is_object ? OBJECT : JSON_ARRAY);
  return at + 1;
}

/* decode(text) -> value | nil, problem, position */
static int decode(lua_State *L) {
  int results = check(L);
  if (results == 1)
    push_decoded(L, lua_tostring(L, 1));
  return results;
}

/* Upvalues: the text, the offset where the last member ended, and how many there were. */
static int next_member(lua_State *L) {
  const char *text = lua_tostring(L, lua_upvalueindex(1));
  JsonMember member = {.end = text + lua_tointeger(L, lua_upvalueindex(2))};
  if (!json_next_member(&member))
    return 0;
  lua_pushinteger(L, member.end - text);
  lua_replace(L, lua_upvalueindex(2));
  lua_pushinteger(L, lua_tointeger(L, lua_upvalueindex(3)) + 1);
  lua_copy(L, -1, lua_upvalueindex(3));
  if (member.key)
    push_string(L, member.key, member.key_end);
  lua_pushinteger(L, member.value - text + 1);
  lua_pushinteger(L, member.end - text);
  return 3;
}

/* members(text, position) -> an iterator of key or index, first byte, last byte */
static int members(lua_State *L) {
  size_t size = 0;
  luaL_checklstring(L, 1, &size);
  lua_Integer position = luaL_optinteger(L, 2, 1);
  luaL_argcheck(L, position >= 1 && (size_t)position <= size + 1, 2, "out of range");
  lua_settop(L, 1);
  lua_pushinteger(L, position - 1);
  lua_pushinteger(L, 0);
  lua_pushcclosure(L, next_member, 3);
  return 1;
}

int open_json_module(lua_State *L) {
  static const luaL_Reg functions[] = {
      {"check", check}, {"decode", decode}, {"members", members}, {"encoder", new_json_encoder}, {NULL, NULL}};
  luaL_newlib(L, functions);
  lua_pushlightuserdata(L, NULL);
  lua_setfield(L, -2, "null");
  luaL_newmetatable(L, JSON_ARRAY);
  lua_setfield(L, -2, "Array");
  luaL_newmetatable(L, OBJECT);
  lua_setfield(L, -2, "Object");
  return 1;
}
