/*
 * The Lua module `children`, for support.process. libuv starts a child with fork, after which the tests' own process
 * takes a fault on each page that it writes: a third of the time of a test of the command line. posix_spawn does not.
 */
#include <errno.h>
#include <lauxlib.h>
#include <signal.h>
#include <spawn.h>
#include <string.h>
#include <sys/wait.h>

/* The list of strings at an index, as C has them. Both last as long as the stack does. */
static char **check_strings(lua_State *L, int index) {
  size_t count = (size_t)luaL_len(L, index);
  char **strings = lua_newuserdatauv(L, (count + 1) * sizeof(char *), 0);
  luaL_checkstack(L, (int)count, NULL);
  for (size_t i = 0; i < count; i++) {
    lua_geti(L, index, (lua_Integer)i + 1);
    strings[i] = (char *)luaL_checkstring(L, -1);
  }
  strings[count] = NULL;
  return strings;
}

/* start(path, argv, environment, folder, stdin, stdout, stderr) -> its pid, or nil and why not */
static int start(lua_State *L) {
  enum { FIRST_STREAM = 5 };
  const char *path = luaL_checkstring(L, 1);
  const char *folder = luaL_checkstring(L, 4);
  char **argv = check_strings(L, 2);
  char **environment = check_strings(L, 3);

  posix_spawn_file_actions_t actions;
  posix_spawn_file_actions_init(&actions);
  posix_spawn_file_actions_addchdir_np(&actions, folder);
  for (int stream = 0; stream < 3; stream++)
    posix_spawn_file_actions_adddup2(&actions, (int)lua_tointeger(L, FIRST_STREAM + stream), stream);

  posix_spawnattr_t settings;
  sigset_t signals;
  posix_spawnattr_init(&settings);
  posix_spawnattr_setflags(&settings, POSIX_SPAWN_SETSIGDEF | POSIX_SPAWN_SETSIGMASK);
  sigfillset(&signals);
  posix_spawnattr_setsigdefault(&settings, &signals);
  sigemptyset(&signals);
  posix_spawnattr_setsigmask(&settings, &signals);

  pid_t pid = 0;
  int problem = posix_spawn(&pid, path, &actions, &settings, argv, environment);
  posix_spawnattr_destroy(&settings);
  posix_spawn_file_actions_destroy(&actions);
  if (problem) {
    errno = problem;
    return luaL_fileresult(L, 0, path);
  }
  lua_pushinteger(L, pid);
  return 1;
}

/* reap(pid) -> its exit status and the signal that ended it, either of them 0; or nothing while it runs */
static int reap(lua_State *L) {
  int status = 0;
  pid_t ended = waitpid((pid_t)luaL_checkinteger(L, 1), &status, WNOHANG);
  if (ended < 0)
    return luaL_error(L, "waitpid: %s", strerror(errno));
  lua_pushinteger(L, WIFEXITED(status) ? WEXITSTATUS(status) : 0);
  lua_pushinteger(L, WIFSIGNALED(status) ? WTERMSIG(status) : 0);
  return ended ? 2 : 0;
}

LUAMOD_API int luaopen_children(lua_State *L);

int luaopen_children(lua_State *L) {
  static const luaL_Reg functions[] = {{"start", start}, {"reap", reap}, {NULL, NULL}};
  luaL_newlib(L, functions);
  return 1;
}
