/*
 * require "sqlite_steps": a function that gives how many instructions SQLite has run in this process, on every
 * connection opened since. The module links the same shared SQLite, so the product needs no counter of its own.
 */
#include <lua.h>
#include <sqlite3.h>
#include <stddef.h>

static lua_Integer steps;

static int count_step(void *context) {
  (void)context;
  steps++;
  return 0;
}

static int watch_connection(sqlite3 *db) {
  sqlite3_progress_handler(db, 1, count_step, NULL);
  return SQLITE_OK;
}

static int steps_so_far(lua_State *L) {
  lua_pushinteger(L, steps);
  return 1;
}

__attribute__((visibility("default"))) int luaopen_sqlite_steps(lua_State *L);

int luaopen_sqlite_steps(lua_State *L) {
  sqlite3_auto_extension((void (*)(void))watch_connection);
  lua_pushcfunction(L, steps_so_far);
  return 1;
}

/* SQLite keeps its list of extensions in a global, and would lose it when Lua unloads the library. */
__attribute__((destructor)) static void forget_extensions(void) {
  sqlite3_reset_auto_extension();
}
