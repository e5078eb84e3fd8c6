/* plandb.native.channel: starting a copy of this program with a socket to it, and plain reads and writes. */
#include "base/pipes.h"
#include "base/platform.h"
#include "base/program.h"
#include "host/server/server.h"

#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <spawn.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

enum { PEER_DESCRIPTOR = 3, CHUNK = 65536, MAX_WORDS = 16 };

/* In a group of its own, so that Ctrl-C reaches only the server; and what it prints goes to our stderr. */
static int start(pid_t *pid, const char *program, char **argv, int socket) {
  posix_spawnattr_t attributes;
  posix_spawnattr_init(&attributes);
  posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETPGROUP);
  posix_spawn_file_actions_t actions;
  posix_spawn_file_actions_init(&actions);
  posix_spawn_file_actions_addopen(&actions, STDIN_FILENO, "/dev/null", O_RDONLY, 0);
  posix_spawn_file_actions_adddup2(&actions, STDERR_FILENO, STDOUT_FILENO);
  posix_spawn_file_actions_adddup2(&actions, socket, PEER_DESCRIPTOR);
  int problem = posix_spawnp(pid, program, &actions, &attributes, argv, environ);
  posix_spawn_file_actions_destroy(&actions);
  posix_spawnattr_destroy(&attributes);
  return problem;
}

/* spawn(name, word...) -> our end of the socket, and its pid. `name` is how this program was called. */
static int spawn(lua_State *L) {
  char *argv[MAX_WORDS + 1] = {(char *)luaL_checkstring(L, 1)};
  for (int i = 1; i < lua_gettop(L) && i < MAX_WORDS; i++)
    argv[i] = (char *)luaL_checkstring(L, i + 1);
  int ends[2];
  if (socketpair(AF_UNIX, SOCK_STREAM, 0, ends) != 0)
    return luaL_fileresult(L, 0, NULL);
  fcntl(ends[0], F_SETFD, FD_CLOEXEC);
  fcntl(ends[1], F_SETFD, FD_CLOEXEC);
  char path[PATH_MAX];
  const char *program = find_own_program(path) ? path : argv[0];
#ifdef USE_LINUX /* That link still leads to the running program after an upgrade has replaced its file. */
  if (access("/proc/self/exe", X_OK) == 0)
    program = "/proc/self/exe";
#endif
  pid_t pid = 0;
  int problem = start(&pid, program, argv, ends[1]);
  close(ends[1]);
  if (problem) {
    close(ends[0]);
    errno = problem;
    return luaL_fileresult(L, 0, NULL);
  }
  lua_pushinteger(L, ends[0]);
  lua_pushinteger(L, pid);
  return 2;
}

/* inherited() -> in such a copy, its end of the socket; else nothing */
static int inherited(lua_State *L) {
  int type = 0;
  lua_pushinteger(L, PEER_DESCRIPTOR);
  return getsockopt(PEER_DESCRIPTOR, SOL_SOCKET, SO_TYPE, &type, &(socklen_t){sizeof type}) == 0 &&
         fcntl(PEER_DESCRIPTOR, F_SETFD, FD_CLOEXEC) == 0;
}

static int check_descriptor(lua_State *L) {
  return (int)luaL_checkinteger(L, 1);
}

/* read(descriptor) -> some bytes, or nothing at the end. It blocks unless the descriptor is readable. */
static int read_some(lua_State *L) {
  char bytes[CHUNK];
  ssize_t size = read(check_descriptor(L), bytes, sizeof bytes);
  if (size == 0 || (size < 0 && errno != EINTR && errno != EAGAIN))
    return 0;
  lua_pushlstring(L, bytes, size > 0 ? (size_t)size : 0);
  return 1;
}

/* write(descriptor, bytes) -> whether all of them went. It blocks. */
static int write_whole(lua_State *L) {
  size_t size = 0;
  const char *bytes = luaL_checklstring(L, 2, &size);
  lua_pushboolean(L, write_all(check_descriptor(L), bytes, size));
  return 1;
}

static int close_descriptor(lua_State *L) {
  close(check_descriptor(L));
  return 0;
}

/* interrupt(pid): asks it to end, with what it runs */
static int interrupt(lua_State *L) {
  pid_t pid = (pid_t)luaL_checkinteger(L, 1);
  luaL_argcheck(L, pid > 1, 1, "not a child");
  kill(-pid, SIGTERM);
  return 0;
}

/* reap(pid, by_force): waits for it to end */
static int reap(lua_State *L) {
  pid_t pid = (pid_t)luaL_checkinteger(L, 1);
  luaL_argcheck(L, pid > 1, 1, "not a child");
  if (lua_toboolean(L, 2))
    kill(-pid, SIGKILL);
  while (waitpid(pid, NULL, 0) < 0 && errno == EINTR) {
  }
  return 0;
}

int open_channel_module(lua_State *L) {
  static const luaL_Reg functions[] = {{"spawn", spawn},
                                       {"inherited", inherited},
                                       {"read", read_some},
                                       {"write", write_whole},
                                       {"close", close_descriptor},
                                       {"interrupt", interrupt},
                                       {"reap", reap},
                                       {NULL, NULL}};
  luaL_newlib(L, functions);
  return 1;
}
