/* plandb.native.process: child processes. Only `poll` and `reap` block. A failure gives nil, a message and errno. */
#include "base/pipes.h"
#include "base/platform.h"
#include "host/host.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <poll.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

#define CHILD "plandb.child"

enum { STREAMS = 3, CHUNK = 65536 };

typedef struct Child {
  pid_t pid;          /* also its group's id; 0 once reaped, when the number may be somebody else's */
  int pipes[STREAMS]; /* our ends of its stdin, stdout and stderr; -1 once closed */
  Ward *place;        /* on the guardian's list, or NULL */
} Child;

/* The signals that this program may catch or ignore. A child gets their defaults. */
static const int handled[] = {SIGINT, SIGTERM, SIGHUP, SIGCHLD, SIGWINCH, SIGPIPE, SIGXFSZ, SIGPROF};

static const char *const stream_names[] = {"stdin", "stdout", "stderr", NULL};

static void close_descriptor(int *descriptor) {
  if (*descriptor >= 0)
    close(*descriptor);
  *descriptor = -1;
}

static Child *check_child(lua_State *L) {
  return luaL_checkudata(L, 1, CHILD);
}

static int *check_pipe(lua_State *L) {
  return &check_child(L)->pipes[luaL_checkoption(L, 2, NULL, stream_names)];
}

/* The strings of a list, and room for `spare` more before the NULL. They live as long as the list does. */
static char **check_strings(lua_State *L, int list, size_t spare) {
  luaL_checktype(L, list, LUA_TTABLE);
  size_t count = lua_rawlen(L, list);
  size_t bytes = (count + spare + 1) * sizeof(char *);
  char **strings = (char **)memset(lua_newuserdatauv(L, bytes, 0), 0, bytes);
  for (size_t i = 0; i < count; i++) {
    luaL_argcheck(L, lua_rawgeti(L, list, (lua_Integer)i + 1) == LUA_TSTRING, list, "strings expected");
    strings[i] = (char *)lua_tostring(L, -1);
    lua_pop(L, 1);
  }
  return strings;
}

/* A list of NAME=VALUE, and then those of our own variables that it does not name. */
static char **check_environment(lua_State *L, int list) {
  size_t inherited = 0;
  while (environ[inherited])
    inherited++;
  char **variables = check_strings(L, list, inherited);
  size_t given = lua_rawlen(L, list);
  for (size_t i = 0, count = given; i < inherited; i++) {
    bool is_replaced = false;
    for (size_t j = 0; j < given; j++)
      is_replaced = is_replaced || strncmp(variables[j], environ[i], strcspn(environ[i], "=") + 1) == 0;
    if (!is_replaced)
      variables[count++] = environ[i];
  }
  return variables;
}

/* Waits for its end, and takes it off the guardian's list before its number can be reused. Returns success. */
static bool collect(Child *child, int *status) {
  if (child->place)
    child->place->group = 0;
  pid_t reaped = 0;
  do
    reaped = waitpid(child->pid, status, 0);
  while (reaped < 0 && errno == EINTR);
  child->pid = 0;
  return reaped >= 0;
}

/* Returns errno, or 0. */
static int open_pipes(int *ours, int *theirs) {
  for (int stream = 0; stream < STREAMS; stream++) {
    int ends[2];
    if (!open_pipe(ends, 0))
      return errno;
    ours[stream] = ends[stream == STDIN_FILENO];
    theirs[stream] = ends[stream != STDIN_FILENO];
    fcntl(ours[stream], F_SETFL, O_NONBLOCK);
  }
  return 0;
}

typedef struct Launch {
  char **argv, **variables;
  const char *folder;
  const int *streams;
  Ward *place; /* on the guardian's list, or NULL */
  volatile int problem;
} Launch;

/* Runs in the child, perhaps on its parent's memory. Returns only if the program cannot start. */
static void become(Launch *launch) {
  setpgid(0, 0);
  if (launch->place)
    launch->place->group = getpid();
  for (size_t i = 0; i < sizeof handled / sizeof *handled; i++)
    signal(handled[i], SIG_DFL);
  sigset_t none;
  sigemptyset(&none);
  sigprocmask(SIG_SETMASK, &none, NULL);
  for (int stream = 0; stream < STREAMS; stream++)
    dup2(launch->streams[stream], stream);
  if (launch->folder && chdir(launch->folder) != 0)
    return;
#ifdef USE_GLIBC
  execvpe(launch->argv[0], launch->argv, launch->variables);
#else
  environ = launch->variables;
  execvp(launch->argv[0], launch->argv);
#endif
}

/* Returns the child's pid, or -1 with errno set, once its program has started or `launch->problem` says why not. */
static pid_t branch(Launch *launch) {
#ifdef USE_GLIBC
  pid_t pid = vfork(); /* NOLINT(clang-analyzer-security.insecureAPI.vfork) */
  if (pid == 0) {
    become(launch);          /* NOLINT(clang-analyzer-unix.Vfork) */
    launch->problem = errno; /* NOLINT(clang-analyzer-unix.Vfork) */
    _exit(EXIT_FAILURE);
  }
#else
  int report[2];
  if (!open_pipe(report, 0))
    return -1;
  pid_t pid = fork();
  if (pid == 0) {
    become(launch);
    write_all(report[1], (const char *)&(int){errno}, sizeof(int));
    _exit(EXIT_FAILURE);
  }
  int problem = errno;
  close(report[1]);
  if (read(report[0], &problem, sizeof problem) > 0)
    launch->problem = problem;
  close(report[0]);
  errno = problem;
#endif
  return pid;
}

/*
 * Returns errno, or 0. Not posix_spawn, because the child must put itself on the guardian's list: were that left to us,
 * a SIGKILL just after the spawn would leave it running.
 */
static int start(Child *child, Launch *launch) {
  sigset_t all;
  sigset_t usual;
  sigfillset(&all);
  sigprocmask(SIG_SETMASK, &all, &usual);
  pid_t pid = branch(launch);
  int problem = pid < 0 ? errno : launch->problem;
  sigprocmask(SIG_SETMASK, &usual, NULL);
  child->pid = pid > 0 ? pid : 0;
  child->place = launch->place;
  if (pid > 0 && problem)
    collect(child, NULL);
  return problem;
}

/*
 * spawn(argv, {"NAME=VALUE", ...}, folder?, mark?, outlives?) -> a child that leads its own process group, and its pid.
 * The mark is one of those variables: under the guardian, it shows what the child starts outside its group. One that
 * outlives is kept off the guardian's list.
 */
static int spawn(lua_State *L) {
  lua_settop(L, 5);
  const char *mark = luaL_optstring(L, 4, "");
  luaL_argcheck(L, strlen(mark) < MARK_SIZE, 4, "too long");
  const char *folder = luaL_optstring(L, 3, NULL);
  char **argv = check_strings(L, 1, 0);
  char **variables = check_environment(L, 2);
  if (!argv[0])
    return luaL_argerror(L, 1, "a program expected");
  Child *child = lua_newuserdatauv(L, sizeof(Child), 0);
  *child = (Child){.pipes = {-1, -1, -1}};
  luaL_setmetatable(L, CHILD);

  int theirs[STREAMS] = {-1, -1, -1};
  Ward *place = lua_toboolean(L, 5) ? NULL : guardian_free_place();
  if (place)
    memcpy(place->mark, mark, strlen(mark) + 1);
  int problem = open_pipes(child->pipes, theirs);
  if (!problem)
    problem = start(child, &(Launch){argv, variables, folder, theirs, place, 0});
  for (int stream = 0; stream < STREAMS; stream++) {
    close_descriptor(&theirs[stream]);
    if (problem)
      close_descriptor(&child->pipes[stream]);
  }
  if (problem) {
    errno = problem;
    return luaL_fileresult(L, 0, NULL);
  }
  lua_pushinteger(L, child->pid);
  return 2;
}

static bool would_block(void) {
  return errno == EAGAIN || errno == EINTR;
}

/* child:read("stdout" | "stderr") -> some bytes, "" if there are none yet, or nothing at the end */
static int child_read(lua_State *L) {
  int *descriptor = check_pipe(L);
  char bytes[CHUNK];
  ssize_t size = *descriptor < 0 ? 0 : read(*descriptor, bytes, sizeof bytes);
  if (size == 0 || (size < 0 && !would_block())) {
    close_descriptor(descriptor);
    return 0;
  }
  lua_pushlstring(L, bytes, size > 0 ? (size_t)size : 0);
  return 1;
}

/* child:feed(bytes, sent) -> how many are sent now. Closes its stdin after the last, or when it stops reading. */
static int child_feed(lua_State *L) {
  int *descriptor = &check_child(L)->pipes[STDIN_FILENO];
  size_t size = 0;
  const char *bytes = luaL_checklstring(L, 2, &size);
  size_t sent = (size_t)luaL_checkinteger(L, 3);
  ssize_t written = *descriptor >= 0 && sent < size ? write(*descriptor, bytes + sent, size - sent) : 0;
  sent += written > 0 ? (size_t)written : 0;
  if (sent >= size || (written < 0 && !would_block()))
    close_descriptor(descriptor);
  lua_pushinteger(L, (lua_Integer)sent);
  return 1;
}

/* child:kill("TERM" | "KILL" | "INT", everything?): its whole group, and with `everything` what has left that too */
static int child_kill(lua_State *L) {
  static const char *const names[] = {"TERM", "KILL", "INT", NULL};
  static const int numbers[] = {SIGTERM, SIGKILL, SIGINT};
  const Child *child = check_child(L);
  int number = numbers[luaL_checkoption(L, 2, NULL, names)];
  if (child->pid && lua_toboolean(L, 3) && child->place && *child->place->mark)
    signal_escapees(child->pid, child->place->mark, number);
  if (child->pid)
    kill(-child->pid, number);
  return 0;
}

/* child:ended() -> whether it has. Until it is reaped, what is left of its group can still be killed. */
static int child_ended(lua_State *L) {
  const Child *child = check_child(L);
  siginfo_t info = {0};
  bool is_gone = !child->pid || waitid(P_PID, (id_t)child->pid, &info, WEXITED | WNOHANG | WNOWAIT) != 0;
  lua_pushboolean(L, is_gone || info.si_pid);
  return 1;
}

/* child:reap() -> its exit code; or, as a shell has it, 128 plus the signal that ended it, and that signal */
static int child_reap(lua_State *L) {
  Child *child = check_child(L);
  luaL_argcheck(L, child->pid, 1, "reaped already");
  int status = 0;
  if (!collect(child, &status))
    return luaL_fileresult(L, 0, NULL);
  lua_pushinteger(L, WIFEXITED(status) ? WEXITSTATUS(status) : 128 + WTERMSIG(status));
  if (WIFEXITED(status))
    return 1;
  lua_pushinteger(L, WTERMSIG(status));
  return 2;
}

/* A child that is dropped before it is reaped takes its group with it. */
static int child_close(lua_State *L) {
  Child *child = check_child(L);
  for (int stream = 0; stream < STREAMS; stream++)
    close_descriptor(&child->pipes[stream]);
  if (child->pid) {
    kill(-child->pid, SIGKILL);
    kill(child->pid, SIGKILL); /* it may have left the group */
    child_reap(L);
  }
  return 0;
}

/*
 * poll(children and descriptors, seconds): sleeps until a child's open pipe can be read or fed, a descriptor can be
 * read, or the time is up.
 */
static int poll_sources(lua_State *L) {
  luaL_checktype(L, 1, LUA_TTABLE);
  lua_Number milliseconds = luaL_checknumber(L, 2) * 1000;
  size_t sources = lua_rawlen(L, 1);
  struct pollfd *watched = lua_newuserdatauv(L, sources * STREAMS * sizeof *watched, 0);
  nfds_t count = 0;
  for (size_t i = 0; i < sources; i++) {
    bool is_descriptor = lua_rawgeti(L, 1, (lua_Integer)i + 1) == LUA_TNUMBER;
    const Child *child = is_descriptor ? NULL : luaL_checkudata(L, -1, CHILD);
    if (is_descriptor)
      watched[count++] = (struct pollfd){.fd = (int)lua_tointeger(L, -1), .events = POLLIN};
    for (int stream = 0; child && stream < STREAMS; stream++)
      watched[count++] = (struct pollfd){.fd = child->pipes[stream], .events = stream ? POLLIN : POLLOUT};
    lua_pop(L, 1);
  }
  int timeout = milliseconds >= INT_MAX ? INT_MAX : milliseconds > 0 ? (int)milliseconds + 1 : 0;
  poll(watched, count, timeout);
#ifdef USE_MACOS /* whose poll refuses some terminals at once. The caller then looks at them after a nap */
  enum { NAP_MS = 200 };
  bool is_refused = false;
  for (nfds_t i = 0; i < count; i++) {
    if (watched[i].revents & POLLNVAL) {
      watched[i].fd = -1;
      is_refused = true;
    }
  }
  if (is_refused)
    poll(watched, count, timeout < NAP_MS ? timeout : NAP_MS);
#endif
  return 0;
}

/* guard() -> true. From now on, the groups of children that have not been reaped end when we do, even by SIGKILL. */
static int guard(lua_State *L) {
  return luaL_fileresult(L, guardian_start(), NULL);
}

int open_process_module(lua_State *L) {
  static const luaL_Reg child_methods[] = {{"read", child_read},   {"feed", child_feed}, {"kill", child_kill},
                                           {"ended", child_ended}, {"reap", child_reap}, {"__close", child_close},
                                           {"__gc", child_close},  {NULL, NULL}};
  static const luaL_Reg functions[] = {{"spawn", spawn}, {"poll", poll_sources}, {"guard", guard}, {NULL, NULL}};
  luaL_newmetatable(L, CHILD);
  luaL_setfuncs(L, child_methods, 0);
  lua_pushvalue(L, -1);
  lua_setfield(L, -2, "__index");
  luaL_newlib(L, functions);
  return 1;
}
