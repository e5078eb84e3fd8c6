/*
 * plandb.native.limits: running a function under a budget of CPU time and memory. This catches accidents, and is no
 * sandbox.
 *
 * When the time is up, a timer sets a flag, and a count hook then raises an error on every instruction, so that no
 * pcall can go on. Code that runs no instructions (a backtracking pattern) or no hooks (__gc) never sees that: the
 * timer's next tick ends the process.
 */
#include "host/host.h"

#include <signal.h>
#include <stdint.h>
#include <string.h>
#include <sys/time.h>
#include <unistd.h>

enum { CHECK_EVERY = 1000, GRACE_SECONDS = 1, FINALIZER_SECONDS = 4 };

static volatile sig_atomic_t ticks;
static const char *last_words; /* why the process ends, if it must; NULL outside a budget */
static bool has_handler;
static int json_descriptor = -1;

static void write_text(int descriptor, const char *text) {
  ssize_t ignored = write(descriptor, text, strlen(text));
  (void)ignored;
}

static void write_json_error(void) {
  write_text(json_descriptor, "{\"error\":{\"code\":\"limit\",\"message\":\"");
  for (const char *at = last_words; *at; at++) {
    bool is_plain = (unsigned char)*at >= ' ' && *at != '"' && *at != '\\';
    write_text(json_descriptor, is_plain ? (char[]){*at, '\0'} : "?");
  }
  write_text(json_descriptor, "\",\"hint\":\"mend it, or pass --no-plugins\"}}\n");
}

static void on_tick(int number) {
  (void)number;
  if (ticks++ == 0 || !last_words)
    return;
  write_text(STDERR_FILENO, "error: ");
  write_text(STDERR_FILENO, last_words);
  write_text(STDERR_FILENO, "\nhint: mend it, or pass --no-plugins\n");
  if (json_descriptor >= 0)
    write_json_error();
  _exit(1);
}

static void set_timer(double seconds) {
  if (!has_handler)
    has_handler = sigaction(SIGPROF, &(struct sigaction){.sa_handler = on_tick, .sa_flags = SA_RESTART}, NULL) == 0;
  time_t whole = (time_t)seconds;
  struct itimerval timer = {.it_value = {whole, (suseconds_t)((seconds - (double)whole) * 1e6)},
                            .it_interval = {seconds > 0 ? GRACE_SECONDS : 0, 0}};
  setitimer(ITIMER_PROF, &timer, NULL);
}

/* Coroutines inherit the hook, and keep it after the budget has ended. */
static void check_time(lua_State *L, lua_Debug *place) {
  (void)place;
  lua_sethook(L, check_time, LUA_MASKCOUNT, ticks ? 1 : CHECK_EVERY);
  if (ticks) {
    lua_pushliteral(L, "out of time");
    lua_error(L);
  }
}

typedef struct Meter {
  lua_Alloc inner;
  void *inner_context;
  int64_t left; /* bytes */
  bool refused;
} Meter;

static void *metered(void *context, void *block, size_t old_size, size_t size) {
  Meter *meter = context;
  int64_t growth = (int64_t)size - (int64_t)(block ? old_size : 0);
  if (growth > meter->left) {
    meter->refused = true;
    return NULL;
  }
  void *result = meter->inner(meter->inner_context, block, old_size, size);
  meter->left -= result || !size ? growth : 0;
  return result;
}

/* A message handler that notes the innermost line of the file that is its upvalue. In C, since Lua may be out of time.
 */
static int note_line(lua_State *L) {
  lua_Debug frame;
  for (int level = 1; lua_getstack(L, level, &frame) && lua_getinfo(L, "Sl", &frame); level++) {
    if (strcmp(frame.source + 1, lua_tostring(L, lua_upvalueindex(1))) == 0) {
      lua_pushinteger(L, frame.currentline);
      lua_replace(L, lua_upvalueindex(2));
      break;
    }
  }
  return 1;
}

/*
 * call(file, last words, seconds, bytes, function, ...) -> true, its first result | false, error, line, "time"|"memory"
 * Inside another budget, or with 0 seconds and bytes, it only protects the call.
 */
static int call(lua_State *L) {
  luaL_checkstring(L, 1);
  const char *words = luaL_checkstring(L, 2);
  double seconds = luaL_checknumber(L, 3);
  Meter meter = {.left = luaL_checkinteger(L, 4)};
  bool is_limited = !last_words && (seconds > 0 || meter.left > 0);
  meter.left = meter.left > 0 ? meter.left : INT64_MAX / 2;
  lua_pushvalue(L, 1);
  lua_pushnil(L);
  lua_pushcclosure(L, note_line, 2);
  lua_replace(L, 4);

  lua_Hook old_hook = lua_gethook(L);
  int old_mask = lua_gethookmask(L);
  int old_count = lua_gethookcount(L);
  if (is_limited) {
    last_words = words;
    meter.inner = lua_getallocf(L, &meter.inner_context);
    lua_setallocf(L, metered, &meter);
    lua_sethook(L, check_time, LUA_MASKCOUNT, CHECK_EVERY);
    set_timer(seconds);
  }
  int status = lua_pcall(L, lua_gettop(L) - 5, 1, 4);
  bool out_of_time = ticks > 0;
  if (is_limited) {
    set_timer(0);
    ticks = 0;
    last_words = NULL;
    lua_setallocf(L, meter.inner, meter.inner_context);
    lua_sethook(L, old_hook, old_mask, old_count);
  }

  lua_pushboolean(L, status == LUA_OK);
  lua_insert(L, -2);
  if (status == LUA_OK)
    return 2;
  lua_getupvalue(L, 4, 2);
  bool out_of_memory =
      meter.refused && lua_type(L, -2) == LUA_TSTRING && strstr(lua_tostring(L, -2), "not enough memory");
  lua_pushstring(L, out_of_time ? "time" : out_of_memory ? "memory" : NULL);
  return 4;
}

/* report_json_to(descriptor): where the error goes as JSON too, if the process must end */
static int report_json_to(lua_State *L) {
  json_descriptor = (int)luaL_checkinteger(L, 1);
  return 0;
}

void limit_finalizers(void) {
  if (!has_handler) /* no plugin has run */
    return;
  last_words = "a plugin's finalizer (__gc) never ended; the command itself had finished";
  json_descriptor = -1;
  set_timer(FINALIZER_SECONDS);
}

int open_limits_module(lua_State *L) {
  static const luaL_Reg functions[] = {{"call", call}, {"report_json_to", report_json_to}, {NULL, NULL}};
  luaL_newlib(L, functions);
  return 1;
}
