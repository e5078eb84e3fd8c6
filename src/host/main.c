/* The program: a Lua interpreter that runs plandb.cli. */
#include "binding/binding.h"
#include "host/host.h"

#include <fcntl.h>
#include <lualib.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

/* Lua's default paths hold "./?.lua", so a `require` would run a file from whatever folder the user is in. */
static void keep_absolute_paths(lua_State *L, const char *field) {
  lua_getglobal(L, "package");
  lua_getfield(L, -1, field);
  luaL_Buffer kept;
  const char *path = lua_tostring(L, -1);
  luaL_buffinit(L, &kept);
  while (*path) {
    size_t size = strcspn(path, ";");
    size += path[size] == ';';
    if (*path == '/')
      luaL_addlstring(&kept, path, size);
    path += size;
  }
  luaL_pushresult(&kept);
  lua_setfield(L, -3, field);
  lua_pop(L, 2);
}

static int exit_status = -1; /* until main has it: a script's os.exit closes Lua too, with a status of its own */

static int end_process(lua_State *L) {
  (void)L;
  if (exit_status >= 0)
    exit(exit_status);
  return 0;
}

/* Closing Lua runs every finalizer, the oldest last, and then frees each object. Ending in between saves that time. */
static void end_after_finalizers(lua_State *L) {
#ifdef __SANITIZE_ADDRESS__ /* which must see what is never freed */
  return;
#endif
  lua_newuserdatauv(L, 0, 0);
  lua_createtable(L, 0, 1);
  lua_pushcfunction(L, end_process);
  lua_setfield(L, -2, "__gc");
  lua_setmetatable(L, -2);
  luaL_ref(L, LUA_REGISTRYINDEX);
}

/* Takes argv, and returns the exit status. */
static int run(lua_State *L) {
  static const luaL_Reg libraries[] = {{"cjson", luaopen_cjson}, {"yaml", luaopen_yaml}, {NULL, NULL}};
  char **argv = lua_touserdata(L, 1);
  put_off_collection(L);
  end_after_finalizers(L);
  luaL_openlibs(L);
  keep_absolute_paths(L, "path");
  keep_absolute_paths(L, "cpath");
  luaL_getsubtable(L, LUA_REGISTRYINDEX, LUA_PRELOAD_TABLE);
  luaL_setfuncs(L, libraries, 0);
  install_modules(L);

  push_from_module(L, "plandb.frontends.cli", "main");
  lua_newtable(L);
  for (int i = 0; argv[i]; i++) {
    lua_pushstring(L, argv[i]);
    lua_rawseti(L, -2, i);
  }
  lua_call(L, 1, 1);
  return 1;
}

/* Or the first file opened would take the place of a closed stream, and get what was meant for it. */
static void fill_standard_streams(void) {
  for (int stream = STDIN_FILENO; stream <= STDERR_FILENO; stream++)
    if (fcntl(stream, F_GETFD) < 0 && open("/dev/null", O_RDWR) < 0)
      _exit(EXIT_FAILURE);
}

int main(int argc, char **argv) {
  (void)argc;
  fill_standard_streams();
  /* A closed pipe or a file size limit becomes an error from write(), so the database is still closed in order. */
  signal(SIGPIPE, SIG_IGN);
  signal(SIGXFSZ, SIG_IGN);

  lua_State *L = new_interpreter();
  if (!L) {
    fputs("error: out of memory\n", stderr);
    return EXIT_FAILURE;
  }
  int status = EXIT_FAILURE;
  lua_pushcfunction(L, run);
  lua_pushlightuserdata(L, argv);
  if (lua_pcall(L, 1, 1, 0) == LUA_OK)
    status = (int)lua_tointeger(L, -1);
  else
    fprintf(stderr, "error: %s\n", lua_type(L, -1) == LUA_TSTRING ? lua_tostring(L, -1) : "plandb could not start");
  limit_finalizers();
  exit_status = status;
  lua_close(L);
  return status;
}
