/* plandb.native.signals: signals as something to poll for. A handler only writes the signal's number into a pipe. */
#include "host/host.h"

#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <unistd.h>

static const char *const names[] = {"INT", "TERM", "HUP", "CHLD", "WINCH", NULL};
static const int numbers[] = {SIGINT, SIGTERM, SIGHUP, SIGCHLD, SIGWINCH};

static int ends[2] = {-1, -1};

static void note(int number) {
  int saved = errno;
  ssize_t ignored = write(ends[1], &(char){(char)number}, 1);
  (void)ignored;
  errno = saved;
}

static bool open_pipe(void) {
  if (pipe(ends) != 0)
    return false;
  for (int i = 0; i < 2; i++) {
    fcntl(ends[i], F_SETFD, FD_CLOEXEC);
    fcntl(ends[i], F_SETFL, O_NONBLOCK);
  }
  return true;
}

/* catch(name...) -> a descriptor that is readable while one of them has come and has not been taken */
static int catch_signals(lua_State *L) {
  if (ends[0] < 0 && !open_pipe())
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

int open_signals_module(lua_State *L) {
  static const luaL_Reg functions[] = {{"catch", catch_signals}, {"take", take}, {NULL, NULL}};
  luaL_newlib(L, functions);
  return 1;
}
