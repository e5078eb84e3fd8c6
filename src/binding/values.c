/* Values in, values out: between Lua's tables and the engine's maps and lists. */
#include "base/clock.h"
#include "binding/binding.h"
#include "engine/engine.h"

#include <stdio.h>
#include <string.h>

enum { MAX_ARGUMENT_DEPTH = 8, STACK_PER_LEVEL = 8 };

void push_from_module(lua_State *L, const char *module, const char *field) {
  lua_getfield(L, LUA_REGISTRYINDEX, LUA_LOADED_TABLE);
  if (lua_getfield(L, -1, module) == LUA_TNIL) {
    lua_pop(L, 1);
    lua_getglobal(L, "require");
    lua_pushstring(L, module);
    lua_call(L, 1, 1);
  }
  lua_getfield(L, -1, field);
  lua_replace(L, -3);
  lua_pop(L, 1);
}

void push_error(lua_State *L, const pdb_error *error) {
  push_from_module(L, "plandb.base.errors", "new");
  lua_pushstring(L, pdb_code_name(error->code));
  lua_pushstring(L, error->message);
  lua_pushstring(L, *error->hint ? error->hint : NULL);
  lua_call(L, 3, 1);
  if (error->item) {
    lua_pushinteger(L, (lua_Integer)error->item);
    lua_setfield(L, -2, "item");
  }
  if (error->dep) {
    lua_pushinteger(L, (lua_Integer)error->dep);
    lua_setfield(L, -2, "dep");
  }
}

int raise_error(lua_State *L, const pdb_error *error) {
  push_error(L, error);
  return lua_error(L);
}

static _Noreturn void reject(lua_State *L, pdb_code code, const char *message) {
  pdb_error error = {.code = code};
  snprintf(error.message, sizeof error.message, "%s", message);
  raise_error(L, &error);
  __builtin_unreachable();
}

static int free_arena(lua_State *L) {
  arena_free(lua_touserdata(L, 1));
  return 0;
}

Arena *push_arena(lua_State *L) {
  Arena *arena = lua_newuserdatauv(L, sizeof *arena, 0);
  *arena = (Arena){0};
  if (luaL_newmetatable(L, "plandb.arena")) {
    lua_pushcfunction(L, free_arena);
    lua_setfield(L, -2, "__close");
  }
  lua_setmetatable(L, -2);
  lua_toclose(L, -1);
  return arena;
}

static void *take(lua_State *L, Arena *arena, size_t size) {
  void *memory = arena_alloc(arena, size);
  if (!memory)
    reject(L, PDB_LIMIT, "out of memory");
  return memory;
}

static Value read_string(lua_State *L, int index) {
  size_t size = 0;
  const char *text = lua_tolstring(L, index, &size);
  if (size > INT32_MAX)
    reject(L, PDB_LIMIT, "an argument is longer than 2 GiB");
  return (Value){.type = VALUE_TEXT, .size = (uint32_t)size, .text = text};
}

static bool is_json_field(const char *key) {
  for (const char *const *field = pdb_json_fields; *field; field++)
    if (strcmp(key, *field) == 0)
      return true;
  return false;
}

static void read_json_field(lua_State *L, int table, const char *key, Map *map, Arena *arena) {
  push_from_module(L, "plandb.base.json", "text");
  lua_pushvalue(L, table);
  lua_pushstring(L, key);
  lua_call(L, 2, 1);
  if (lua_isstring(L, -1)) {
    Value value = read_string(L, -1);
    value.type = VALUE_JSON;
    value.text = memcpy(take(L, arena, value.size + 1U), value.text, value.size + 1U);
    map->keys[map->count] = key;
    map->values[map->count++] = value;
  }
  lua_pop(L, 1);
}

static Value read_value(lua_State *L, int index, const char *key, Arena *arena, int depth);

size_t count_fields(lua_State *L, int table) {
  size_t count = 0;
  for (lua_pushnil(L); lua_next(L, table); lua_pop(L, 1))
    count++;
  return count;
}

static Map *read_map(lua_State *L, int table, Arena *arena, int depth) {
  /* JSON text that was attached to a table lives in its metatable, where lua_next does not look. */
  bool may_hide_fields = luaL_getmetafield(L, table, "texts") != LUA_TNIL;
  size_t capacity = count_fields(L, table) + (may_hide_fields ? count_fields(L, lua_gettop(L)) : 0);
  lua_pop(L, may_hide_fields);

  Map *map = take(L, arena, sizeof *map);
  *map = (Map){.keys = take(L, arena, capacity * sizeof(char *)),
               .values = take(L, arena, capacity * sizeof(Value)),
               .capacity = capacity};
  for (lua_pushnil(L); map->count < capacity && lua_next(L, table); lua_pop(L, 1)) {
    if (lua_type(L, -2) != LUA_TSTRING)
      reject(L, PDB_BAD_REQUEST, "arguments go by name, as in {title = \"...\"}");
    const char *key = lua_tostring(L, -2);
    if (!is_json_field(key)) {
      map->keys[map->count] = key;
      map->values[map->count++] = read_value(L, lua_gettop(L), key, arena, depth);
    } else if (!may_hide_fields) {
      read_json_field(L, table, key, map, arena);
    }
  }
  for (const char *const *field = pdb_json_fields; may_hide_fields && *field && map->count < capacity; field++)
    read_json_field(L, table, *field, map, arena);
  return map;
}

static List *read_list(lua_State *L, int table, const char *key, Arena *arena, int depth) {
  size_t count = lua_rawlen(L, table);
  List *list = take(L, arena, sizeof *list);
  *list = (List){.items = take(L, arena, count * sizeof(Value)), .count = count, .capacity = count};
  for (size_t i = 0; i < count; i++) {
    lua_rawgeti(L, table, (lua_Integer)i + 1);
    list->items[i] = read_value(L, lua_gettop(L), key, arena, depth);
    lua_pop(L, 1);
  }
  return list;
}

static Value read_table(lua_State *L, int index, const char *key, Arena *arena, int depth) {
  if (depth > MAX_ARGUMENT_DEPTH)
    reject(L, PDB_BAD_REQUEST, lua_pushfstring(L, "%s is nested too deeply, or contains itself", key));
  luaL_checkstack(L, STACK_PER_LEVEL, NULL);
  int top = lua_gettop(L);
  bool is_list = lua_rawlen(L, index) > 0 || count_fields(L, index) == 0;
  Value value =
      is_list ? value_list(read_list(L, index, key, arena, depth)) : value_map(read_map(L, index, arena, depth));
  lua_settop(L, top);
  return value;
}

static Value read_value(lua_State *L, int index, const char *key, Arena *arena, int depth) {
  int is_whole = 0;
  switch (lua_type(L, index)) {
  case LUA_TNIL:
  case LUA_TLIGHTUSERDATA: /* json.null */
    return value_null();
  case LUA_TBOOLEAN:
    return value_bool(lua_toboolean(L, index));
  case LUA_TNUMBER: {
    lua_Integer integer = lua_tointegerx(L, index, &is_whole);
    return is_whole ? value_integer(integer) : value_real(lua_tonumber(L, index));
  }
  case LUA_TSTRING:
    return read_string(L, index);
  case LUA_TTABLE:
    return read_table(L, index, key, arena, depth + 1);
  default:
    reject(L, PDB_BAD_REQUEST, lua_pushfstring(L, "%s cannot be a %s", key, luaL_typename(L, index)));
  }
}

Map *read_arguments(lua_State *L, int index, Arena *arena) {
  luaL_checktype(L, index, LUA_TTABLE);
  int top = lua_gettop(L);
  Map *map = read_map(L, index, arena, 0);
  lua_settop(L, top);
  return map;
}

static void push_time(lua_State *L, int64_t milliseconds) {
  char text[CLOCK_TEXT_SIZE];
  clock_format(milliseconds, text);
  lua_pushstring(L, text);
}

static void push_new_shape(lua_State *L, const Map *map) {
  lua_createtable(L, 0, 1);
  lua_createtable(L, (int)map->count, 0);
  for (size_t i = 0; i < map->count; i++) {
    lua_pushstring(L, map->keys[i]);
    lua_rawseti(L, -2, (lua_Integer)i + 1);
  }
  lua_setfield(L, -2, "keys");
}

/* The metatable that remembers a record's keys: their order, and those that are null. */
static void push_shape(lua_State *L, const Map *map) {
  push_from_module(L, "plandb.base.json", "shapes");
  luaL_Buffer keys;
  luaL_buffinit(L, &keys);
  for (size_t i = 0; i < map->count; i++) {
    luaL_addstring(&keys, map->keys[i]);
    luaL_addchar(&keys, ' ');
  }
  luaL_pushresult(&keys);
  int names = lua_gettop(L);
  lua_pushvalue(L, names);
  if (lua_rawget(L, names - 1) == LUA_TNIL) {
    lua_pushvalue(L, names);
    push_new_shape(L, map);
    lua_copy(L, -1, names + 1);
    lua_rawset(L, names - 1);
  }
  lua_replace(L, names - 1);
  lua_pop(L, 1);
}

static void push_map(lua_State *L, const Map *map) {
  int present = 0;
  for (size_t i = 0; i < map->count; i++)
    present += map->values[i].type != VALUE_NULL;
  lua_createtable(L, 0, present);
  for (size_t i = 0; i < map->count; i++) {
    if (map->values[i].type != VALUE_NULL && map->values[i].type != VALUE_JSON) {
      push_value(L, map->values[i]);
      lua_setfield(L, -2, map->keys[i]);
    }
  }
  push_shape(L, map);
  lua_setmetatable(L, -2);
  for (size_t i = 0; i < map->count; i++) {
    if (map->values[i].type == VALUE_JSON) {
      push_from_module(L, "plandb.base.json", "attach");
      lua_pushvalue(L, -2);
      lua_pushstring(L, map->keys[i]);
      push_value(L, map->values[i]);
      lua_call(L, 3, 0);
    }
  }
}

static void push_list(lua_State *L, const List *list) {
  lua_createtable(L, (int)list->count, 0);
  for (size_t i = 0; i < list->count; i++) {
    push_value(L, list->items[i]);
    lua_rawseti(L, -2, (lua_Integer)i + 1);
  }
}

void push_value(lua_State *L, Value value) {
  luaL_checkstack(L, STACK_PER_LEVEL, NULL);
  switch (value.type) {
  case VALUE_NULL:
    lua_pushnil(L);
    break;
  case VALUE_BOOL:
    lua_pushboolean(L, (int)value.integer);
    break;
  case VALUE_INTEGER:
    lua_pushinteger(L, value.integer);
    break;
  case VALUE_TIME:
    push_time(L, value.integer);
    break;
  case VALUE_REAL:
    lua_pushnumber(L, value.real);
    break;
  case VALUE_TEXT:
  case VALUE_JSON:
  case VALUE_BYTES:
    lua_pushlstring(L, value.text, value.size);
    break;
  case VALUE_LIST:
    push_list(L, value.list);
    break;
  case VALUE_MAP:
    push_map(L, value.map);
    break;
  }
}
