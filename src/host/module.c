/* The module for a stock Lua. It holds those of lua-cjson and lyaml that were built from source. */
#include "binding/binding.h"
#include "host/host.h"

#include <string.h>

static const luaL_Reg libraries[] = {
#ifdef HOLDS_CJSON
    {"cjson", luaopen_cjson},
#endif
#ifdef HOLDS_LYAML
    {"yaml", luaopen_yaml},
#endif
    {NULL, NULL}};

/* The last of package.searchers, so that the user's own copies come first. */
static int search_libraries(lua_State *L) {
  const char *name = luaL_checkstring(L, 1);
  for (const luaL_Reg *library = libraries; library->name; library++) {
    if (strcmp(library->name, name) == 0) {
      lua_pushcfunction(L, library->func);
      return 1;
    }
  }
  return 0;
}

__attribute__((visibility("default"))) int luaopen_plandb(lua_State *L);

int luaopen_plandb(lua_State *L) {
  push_from_module(L, "package", "searchers");
  lua_pushcfunction(L, search_libraries);
  lua_rawseti(L, -2, (lua_Integer)lua_rawlen(L, -2) + 1);
  lua_pop(L, 1);
  return open_plandb(L);
}
