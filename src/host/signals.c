/* plandb.native.signals: signals as something to poll for. A handler only writes into a pipe. */
#include "base/pipes.h"
#include "host/host.h"

#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <unistd.h>

#define TRAP "plandb.trap"

static const char *const names[] = {"INT", "TERM", "HUP", "CHLD", "WINCH", NULL};
static const int numbers[] = {SIGINT, SIGTERM, SIGHUP, SIGCHLD, SIGWINCH};

static int ends[2] = {-1, -1};

static void note(int number) {
  int saved = errno;
  ssize_t ignored = write(ends[1], &(char){(char)number}, 1);
  (void)ignored;
  errno = saved;
}

/* catch(name...) -> a descriptor that is readable while one of them has come and has not been taken */
static int catch_signals(lua_State *L) {
  if (ends[0] < 0 && !open_pipe(ends, O_NONBLOCK))
    return luaL_error(L, "cannot make a pipe for signals");
  for (int i = 1; i <= lua_gettop(L); i++) {
    int number = numbers[luaL_checkoption(L, i, NULL, names)];
    struct sigaction old;
    if (number == SIGHUP && sigaction(number, NULL, &old) == 0 && old.sa_handler == SIG_IGN)
      continue; /* under nohup */
    sigaction(number, &(struct sigaction){.sa_handler = note, .sa_flags = SA_RESTART | SA_NOCLDSTOP}, NULL);
  }
  lua_pushinteger(L, ends[0]);
  return 1;
}

/* take() -> the name and number of the oldest that has come, or nothing */
static int take(lua_State *L) {
  char number = 0;
  if (ends[0] < 0 || read(ends[0], &number, 1) != 1)
    return 0;
  size_t index = 0;
  while (names[index] && numbers[index] != number)
    index++;
  lua_pushstring(L, names[index]);
  lua_pushinteger(L, number);
  return 2;
}

enum { TRAPPED = 5 };
static const int trapped[TRAPPED] = {SIGINT, SIGTERM, SIGHUP, SIGPIPE, SIGCHLD};
static int wake_up[2] = {-1, -1}; /* a pipe, so that a signal just before `poll` is not slept through */
static volatile sig_atomic_t caught;

typedef struct Trap {
  struct sigaction before[TRAPPED];
  bool is_set;
} Trap;

static void hold_back(int number) {
  int saved = errno;
  if (number != SIGCHLD && number != SIGPIPE)
    caught = number;
  ssize_t ignored = write(wake_up[1], "", 1);
  (void)ignored;
  errno = saved;
}

/*
 * trap() -> a value to close, and a descriptor. Until then a closed pipe is harmless, and a child's end makes the
 * descriptor readable. So do SIGINT, SIGTERM and SIGHUP, which are held back until then: there is time to end children.
 */
static int set_trap(lua_State *L) {
  if (wake_up[0] < 0 && !open_pipe(wake_up, O_NONBLOCK))
    return luaL_fileresult(L, 0, NULL);
  Trap *trap = lua_newuserdatauv(L, sizeof(Trap), 0);
  *trap = (Trap){.is_set = true};
  luaL_setmetatable(L, TRAP);
  for (int i = 0; i < TRAPPED; i++) {
    sigaction(trapped[i], NULL, &trap->before[i]);
    if (trap->before[i].sa_handler != SIG_IGN || trapped[i] == SIGCHLD)
      sigaction(trapped[i], &(struct sigaction){.sa_handler = hold_back, .sa_flags = SA_RESTART}, NULL);
  }
  lua_pushinteger(L, wake_up[0]);
  return 2;
}

/* trapped() -> whether a trap holds a signal back. It empties the trap's descriptor. */
static int is_trapped(lua_State *L) {
  for (char bytes[64]; read(wake_up[0], bytes, sizeof bytes) > 0;) {
  }
  lua_pushboolean(L, caught);
  return 1;
}

static int trap_close(lua_State *L) {
  Trap *trap = luaL_checkudata(L, 1, TRAP);
  for (int i = 0; i < TRAPPED && trap->is_set; i++)
    sigaction(trapped[i], &trap->before[i], NULL);
  trap->is_set = false;
  raise(SIGCHLD); /* whoever listened before may have missed one */
  int number = caught;
  caught = 0;
  if (number)
    raise(number);
  return 0;
}

int open_signals_module(lua_State *L) {
  static const luaL_Reg functions[] = {
      {"catch", catch_signals}, {"take", take}, {"trap", set_trap}, {"trapped", is_trapped}, {NULL, NULL}};
  luaL_newmetatable(L, TRAP);
  lua_pushcfunction(L, trap_close);
  lua_setfield(L, -2, "__close");
  luaL_newlib(L, functions);
  return 1;
}
