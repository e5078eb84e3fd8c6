/* plandb.native.system: clocks and the terminal. */
#include "base/clock.h"
#include "base/platform.h"
#include "base/program.h"
#include "host/host.h"

#include <errno.h>
#include <poll.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <termios.h>
#include <unistd.h>
#ifdef USE_MACOS
#include <sys/sysctl.h>
#endif

/* now() -> epoch milliseconds */
static int now(lua_State *L) {
  lua_pushinteger(L, clock_wall());
  return 1;
}

/* steady() -> seconds on a clock that never jumps */
static int steady(lua_State *L) {
  lua_pushnumber(L, (lua_Number)clock_steady() / 1000);
  return 1;
}

/* terminal(descriptor) -> columns, rows; or nothing if it is no terminal. A size that is not known is 0. */
static int terminal(lua_State *L) {
  int descriptor = (int)luaL_checkinteger(L, 1);
  struct winsize size = {0};
  if (!isatty(descriptor))
    return 0;
  ioctl(descriptor, TIOCGWINSZ, &size);
  lua_pushinteger(L, size.ws_col);
  lua_pushinteger(L, size.ws_row);
  return 2;
}

/* take_keys(on) -> whether standard input is a terminal, which then gives keys at once, unechoed, and never blocks */
static int take_keys(lua_State *L) {
  static struct termios usual;
  static bool is_taken;
  bool wanted = lua_toboolean(L, 1);
  if (is_taken)
    tcsetattr(STDIN_FILENO, TCSAFLUSH, &usual);
  is_taken = wanted && tcgetattr(STDIN_FILENO, &usual) == 0;
  if (is_taken) {
    struct termios direct = usual;
    direct.c_lflag &= ~(tcflag_t)(ICANON | ECHO);
    direct.c_cc[VMIN] = direct.c_cc[VTIME] = 0;
    direct.c_cc[VSUSP] = direct.c_cc[VQUIT] = _POSIX_VDISABLE; /* either would leave the terminal as it is now */
    tcsetattr(STDIN_FILENO, TCSANOW, &direct);
  }
  lua_pushboolean(L, is_taken);
  return 1;
}

/* is_ready(descriptor, "read" | "write") -> whether that would not block now, for up to 512 bytes */
static int is_ready(lua_State *L) {
  static const char *const names[] = {"read", "write", NULL};
  struct pollfd watched = {.fd = (int)luaL_checkinteger(L, 1),
                           .events = luaL_checkoption(L, 2, NULL, names) ? POLLOUT : POLLIN};
  lua_pushboolean(L, poll(&watched, 1, 0) > 0);
  return 1;
}

/* chdir(folder) -> true */
static int change_folder(lua_State *L) {
  const char *folder = luaL_checkstring(L, 1);
  return luaL_fileresult(L, chdir(folder) == 0, folder);
}

/* setenv(name, value): for child processes; nil unsets it */
static int set_variable(lua_State *L) {
  const char *name = luaL_checkstring(L, 1);
  const char *value = luaL_optstring(L, 2, NULL);
  return luaL_fileresult(L, (value ? setenv(name, value, 1) : unsetenv(name)) == 0, name);
}

/* variable_names() -> the names in the environment */
static int variable_names(lua_State *L) {
  lua_newtable(L);
  for (int i = 0; environ[i]; i++) {
    lua_pushlstring(L, environ[i], strcspn(environ[i], "="));
    lua_rawseti(L, -2, i + 1);
  }
  return 1;
}

/* identity() -> this machine's name, and this process's id */
static int identity(lua_State *L) {
  char name[256] = "";
  gethostname(name, sizeof name - 1);
  lua_pushstring(L, name);
  lua_pushinteger(L, getpid());
  return 2;
}

/* process_space() -> what names this boot and this container, within which process ids mean the same; or nothing */
static int process_space(lua_State *L) {
#if defined(USE_MACOS)
  char boot[64] = "";
  bool is_known = sysctlbyname("kern.bootsessionuuid", boot, &(size_t){sizeof boot - 1}, NULL, 0) == 0;
  lua_pushstring(L, boot);
  return is_known;
#elif !defined(__linux__) /* with no containers, the machine's name is enough */
  lua_pushliteral(L, "");
  return 1;
#else
  char boot[64] = "";
  char space[64] = "";
  FILE *file = fopen("/proc/sys/kernel/random/boot_id", "re");
  if (!file)
    return 0;
  bool is_known = fgets(boot, sizeof boot, file) && readlink("/proc/self/ns/pid", space, sizeof space - 1) > 0;
  (void)fclose(file);
  boot[strcspn(boot, "\n")] = '\0';
  lua_pushfstring(L, "%s %s", boot, space);
  return is_known;
#endif
}

/* program() -> the path of this program's file, or nil */
static int program(lua_State *L) {
  char path[PATH_MAX];
  lua_pushstring(L, find_own_program(path) ? path : NULL);
  return 1;
}

/* is_gone(pid) -> whether no process has that id */
static int is_gone(lua_State *L) {
  lua_pushboolean(L, kill((pid_t)luaL_checkinteger(L, 1), 0) != 0 && errno == ESRCH);
  return 1;
}

int open_system_module(lua_State *L) {
  static const luaL_Reg functions[] = {{"now", now},
                                       {"steady", steady},
                                       {"terminal", terminal},
                                       {"take_keys", take_keys},
                                       {"identity", identity},
                                       {"process_space", process_space},
                                       {"program", program},
                                       {"is_gone", is_gone},
                                       {"is_ready", is_ready},
                                       {"chdir", change_folder},
                                       {"setenv", set_variable},
                                       {"variable_names", variable_names},
                                       {NULL, NULL}};
  luaL_newlib(L, functions);
  return 1;
}
