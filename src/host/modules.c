/* Where `require` finds plandb's modules: inside the program, each loaded only when it is first needed. */
#include "base/embedded.h"
#include "binding/binding.h"
#include "host/host.h"

#include <stdlib.h>
#include <string.h>

/* The files under lua/, as bytecode. */
extern const EmbeddedFolder embedded_scripts;

static const luaL_Reg native_modules[] = {
    {"plandb.native.engine", open_engine_module},   {"plandb.native.json", open_json_module},
    {"plandb.native.scripts", open_scripts_module}, {"plandb.native.system", open_system_module},
    {"plandb.native.text", open_text_module},       {NULL, NULL},
};

static int compare_name(const void *name, const void *file) {
  return strcmp(name, ((const EmbeddedFile *)file)->name);
}

static const EmbeddedFile *find_script(const char *name) {
  return bsearch(name, embedded_scripts.files, embedded_scripts.count, sizeof(EmbeddedFile), compare_name);
}

/* A searcher, as in package.searchers. */
static int search_scripts(lua_State *L) {
  const char *stem = luaL_gsub(L, luaL_checkstring(L, 1), ".", "/");
  const EmbeddedFile *script = find_script(lua_pushfstring(L, "%s.lua", stem));
  if (!script)
    script = find_script(lua_pushfstring(L, "%s/init.lua", stem));
  if (!script)
    return 0;
  if (luaL_loadbufferx(L, script->bytes, script->size, script->name, "b") != LUA_OK)
    return lua_error(L);
  lua_pushstring(L, script->name);
  return 2;
}

/* list(folder) -> the scripts below it, without the folder and the extension */
static int list(lua_State *L) {
  size_t size = 0;
  const char *folder = luaL_checklstring(L, 1, &size);
  lua_newtable(L);
  lua_Integer count = 0;
  for (size_t i = 0; i < embedded_scripts.count; i++) {
    const char *name = embedded_scripts.files[i].name;
    if (strncmp(name, folder, size) == 0 && name[size] == '/') {
      lua_pushlstring(L, name + size + 1, strlen(name) - size - 1 - strlen(".lua"));
      lua_rawseti(L, -2, ++count);
    }
  }
  return 1;
}

int open_scripts_module(lua_State *L) {
  static const luaL_Reg functions[] = {{"list", list}, {NULL, NULL}};
  luaL_newlib(L, functions);
  return 1;
}

void install_modules(lua_State *L) {
  luaL_getsubtable(L, LUA_REGISTRYINDEX, LUA_PRELOAD_TABLE);
  luaL_setfuncs(L, native_modules, 0);
  push_from_module(L, "table", "insert");
  push_from_module(L, "package", "searchers");
  lua_pushinteger(L, 2); /* right after package.preload */
  lua_pushcfunction(L, search_scripts);
  lua_call(L, 3, 0);
  lua_pop(L, 1);
}

int luaopen_plandb(lua_State *L) {
  install_modules(L);
  lua_pushcfunction(L, search_scripts);
  lua_pushliteral(L, "plandb");
  lua_call(L, 1, 1);
  lua_call(L, 0, 1);
  return 1;
}
