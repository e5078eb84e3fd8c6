/* Closing any descriptor of a file drops all of a process's POSIX locks on it. So `io` may not open an open plan. */
#include "binding/binding.h"
#include "engine/engine.h"

static int guarded(lua_State *L) {
  if (lua_type(L, 1) == LUA_TSTRING && pdb_is_open_file(lua_tostring(L, 1))) {
    lua_pushnil(L);
    lua_pushfstring(L, "%s: it is the plan itself, which only plandb may open; plandb backup makes a copy",
                    lua_tostring(L, 1));
    return lua_toboolean(L, lua_upvalueindex(2)) ? 2 : lua_error(L);
  }
  lua_pushvalue(L, lua_upvalueindex(1));
  lua_insert(L, 1);
  lua_call(L, lua_gettop(L) - 1, LUA_MULTRET);
  return lua_gettop(L);
}

void guard_io(lua_State *L) {
  static const char *const openers[] = {"open", "lines", "input", "output", NULL};
  bool has_io = lua_getglobal(L, "io") == LUA_TTABLE;
  for (const char *const *name = openers; has_io && *name; name++) {
    lua_getfield(L, -1, *name);
    lua_pushboolean(L, name == openers); /* whether it gives its failure, rather than raising it */
    lua_pushcclosure(L, guarded, 2);
    lua_setfield(L, -2, *name);
  }
  lua_pop(L, 1);
}
