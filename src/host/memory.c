/* Lua's memory. */
#include "base/heap.h"
#include "host/host.h"
#include "store/connect/connect.h"

enum { BALLAST_SIZE = 1024 * 1024 };

lua_State *new_interpreter(void) {
  heap_start();
  store_use_heap();
  return lua_newstate(heap_reallocate, NULL);
}

void put_off_collection(lua_State *L) {
  lua_newuserdatauv(L, BALLAST_SIZE, 0); /* never touched */
  lua_gc(L, LUA_GCCOLLECT);
  lua_pop(L, 1);
}
