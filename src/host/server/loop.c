/* plandb.native.loop: timers and readable descriptors. */
#include "base/platform.h"
#include "host/server/server.h"

#include <stdio.h>

#define WATCHER "plandb.watcher"

static struct event_base *base;
static lua_State *running;

/* Its callback is its user value. While it is active, the registry holds it under its own address. */
typedef struct Watcher {
  struct event *event;
  bool repeats;
} Watcher;

static struct event_base *make_base(lua_State *L, bool for_any_file) {
  struct event_config *config = base ? NULL : event_config_new();
  if (config) {
    event_config_require_features(config, for_any_file ? EV_FEATURE_FDS : 0);
#ifdef USE_MACOS /* which leaves select: its kqueue never reports the end of a file, and its poll takes no device */
    if (for_any_file) {
      event_config_avoid_method(config, "kqueue");
      event_config_avoid_method(config, "poll");
    }
#endif
    event_config_set_flag(config, EVENT_BASE_FLAG_NO_CACHE_TIME);
    base = event_base_new_with_config(config);
    event_config_free(config);
  }
  if (!base)
    luaL_error(L, "cannot start the event loop");
  return base;
}

struct event_base *loop_base(lua_State *L) {
  return make_base(L, false);
}

lua_State *loop_thread(void) {
  return running;
}

void loop_call(lua_State *L, int count) {
  if (lua_pcall(L, count, 0, 0) == LUA_OK)
    return;
  if (lua_istable(L, -1)) {
    lua_getfield(L, -1, "message");
    lua_remove(L, -2);
  }
  fprintf(stderr, "warning: %s\n", lua_type(L, -1) == LUA_TSTRING ? lua_tostring(L, -1) : "a callback failed");
  lua_pop(L, 1);
}

static void release(lua_State *L, Watcher *watcher) {
  if (watcher->event)
    event_free(watcher->event);
  watcher->event = NULL;
  lua_pushnil(L);
  lua_rawsetp(L, LUA_REGISTRYINDEX, watcher);
}

static void on_event(evutil_socket_t descriptor, short what, void *context) {
  (void)descriptor, (void)what;
  lua_State *L = running;
  Watcher *watcher = context;
  lua_rawgetp(L, LUA_REGISTRYINDEX, watcher);
  lua_getiuservalue(L, -1, 1);
  if (!watcher->repeats)
    release(L, watcher);
  loop_call(L, 0);
  lua_pop(L, 1);
}

/* The callback is argument 2. */
static int watch(lua_State *L, int descriptor, short what, const struct timeval *delay) {
  luaL_checktype(L, 2, LUA_TFUNCTION);
  Watcher *watcher = lua_newuserdatauv(L, sizeof *watcher, 1);
  *watcher = (Watcher){.repeats = (what & EV_PERSIST) != 0};
  luaL_setmetatable(L, WATCHER);
  lua_pushvalue(L, 2);
  lua_setiuservalue(L, -2, 1);
  watcher->event = event_new(loop_base(L), descriptor, what, on_event, watcher);
  if (!watcher->event || event_add(watcher->event, delay) != 0)
    return luaL_error(L, "cannot add to the event loop");
  lua_pushvalue(L, -1);
  lua_rawsetp(L, LUA_REGISTRYINDEX, watcher);
  return 1;
}

static int start_timer(lua_State *L, short what) {
  lua_Number seconds = luaL_checknumber(L, 1);
  int64_t microseconds = seconds > 1e8 ? INT64_C(100000000000000) : seconds > 0 ? (int64_t)(seconds * 1e6) : 0;
  return watch(L, -1, what, &(struct timeval){microseconds / 1000000, microseconds % 1000000});
}

/* after(seconds, callback) -> watcher */
static int after(lua_State *L) {
  return start_timer(L, 0);
}

/* every(seconds, callback) -> watcher */
static int every(lua_State *L) {
  return start_timer(L, EV_PERSIST);
}

/* readable(descriptor, callback) -> watcher */
static int readable(lua_State *L) {
  return watch(L, (int)luaL_checkinteger(L, 1), EV_READ | EV_PERSIST, NULL);
}

static int cancel(lua_State *L) {
  release(L, luaL_checkudata(L, 1, WATCHER));
  return 0;
}

/* allow_files(): call it first if a descriptor may be a plain file, as standard input can be. It is slower with many.
 */
static int allow_files(lua_State *L) {
  make_base(L, true);
  return 0;
}

/* run(): until stop() */
static int run(lua_State *L) {
  running = L;
  luaL_checkstack(L, LUA_MINSTACK, NULL);
  event_base_dispatch(loop_base(L));
  return 0;
}

static int stop(lua_State *L) {
  event_base_loopexit(loop_base(L), NULL);
  return 0;
}

int open_loop_module(lua_State *L) {
  static const luaL_Reg methods[] = {{"cancel", cancel}, {"__gc", cancel}, {NULL, NULL}};
  static const luaL_Reg functions[] = {
      {"after", after}, {"every", every}, {"readable", readable}, {"allow_files", allow_files}, {"run", run},
      {"stop", stop},   {NULL, NULL}};
  luaL_newmetatable(L, WATCHER);
  luaL_setfuncs(L, methods, 0);
  lua_pushvalue(L, -1);
  lua_setfield(L, -2, "__index");
  luaL_newlib(L, functions);
  return 1;
}
