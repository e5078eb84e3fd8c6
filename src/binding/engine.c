/* plandb.native.engine: connections, and the operations on them. */
#include "engine/engine.h"

#include "base/call.h"
#include "base/clock.h"
#include "binding/binding.h"

#include <signal.h>
#include <string.h>

#define CONNECTION "plandb.connection"

enum { WAIT_SLICE_MS = 2000 };

static pdb_engine *engine_at(lua_State *L, int index) {
  pdb_engine **engine = luaL_checkudata(L, index, CONNECTION);
  if (!*engine)
    raise_error(L, &(pdb_error){.code = PDB_BAD_REQUEST, .message = "the database is closed"});
  return *engine;
}

static pdb_engine *check_engine(lua_State *L) {
  return engine_at(L, 1);
}

static int finish(lua_State *L, const pdb_error *error, int results) {
  return error->code == PDB_OK ? results : raise_error(L, error);
}

/* locate(given) -> location, exists */
static int locate(lua_State *L) {
  const char *given = luaL_optstring(L, 1, NULL);
  const char *location = NULL;
  bool exists = false;
  pdb_error error;
  pdb_locate(given, push_arena(L), &location, &exists, &error);
  lua_pushstring(L, error.code == PDB_OK ? location : NULL);
  lua_pushboolean(L, exists);
  return finish(L, &error, 2);
}

static pdb_engine **push_connection(lua_State *L) {
  pdb_engine **engine = lua_newuserdatauv(L, sizeof(pdb_engine *), 0);
  *engine = NULL;
  luaL_setmetatable(L, CONNECTION);
  return engine;
}

/* open(location, create) -> connection */
static int open_connection(lua_State *L) {
  const char *location = luaL_checkstring(L, 1);
  bool create = lua_toboolean(L, 2);
  pdb_error error;
  pdb_open(location, create, push_connection(L), &error);
  return finish(L, &error, 1);
}

/* load(path) -> a connection to a private copy of the file */
static int load(lua_State *L) {
  const char *path = luaL_checkstring(L, 1);
  pdb_error error;
  pdb_load(path, push_connection(L), &error);
  return finish(L, &error, 1);
}

static int close_connection(lua_State *L) {
  pdb_engine **engine = luaL_checkudata(L, 1, CONNECTION);
  pdb_close(*engine);
  *engine = NULL;
  return 0;
}

/*
 * connection:call(operation, args, agent, project, now, wants_events, plugins, rules, skips_plugins)
 * -> value, error, project id, first and last event, whether flows are due
 */
static int call(lua_State *L) {
  pdb_request request = {.operation = luaL_checkstring(L, 2),
                         .agent = luaL_optstring(L, 4, NULL),
                         .project = luaL_optstring(L, 5, NULL),
                         .now = luaL_optinteger(L, 6, 0),
                         .wants_events = lua_toboolean(L, 7),
                         .plugins = luaL_optstring(L, 8, NULL),
                         .rules = luaL_optstring(L, 9, NULL),
                         .skips_plugins = lua_toboolean(L, 10)};
  Arena *arena = push_arena(L);
  request.args = read_arguments(L, 3, arena);
  pdb_reply reply;
  pdb_error error;
  if (pdb_call(check_engine(L), &request, arena, &reply, &error) == PDB_OK) {
    push_value(L, reply.value);
    lua_pushnil(L);
  } else {
    push_value(L, reply.value); /* there is one only if it was the commit that failed */
    push_error(L, &error);
  }
  if (!reply.first_event && !reply.has_flows_due)
    return 2;
  lua_pushstring(L, reply.project_id);
  lua_pushinteger(L, reply.first_event);
  lua_pushinteger(L, reply.last_event);
  lua_pushboolean(L, reply.has_flows_due);
  return 6;
}

/* connection:begin(writes) */
static int begin(lua_State *L) {
  pdb_error error;
  pdb_begin(check_engine(L), lua_toboolean(L, 2), &error);
  return finish(L, &error, 0);
}

static int commit(lua_State *L) {
  pdb_error error;
  pdb_commit(check_engine(L), &error);
  return finish(L, &error, 0);
}

static int rollback(lua_State *L) {
  pdb_engine **engine = luaL_checkudata(L, 1, CONNECTION);
  if (*engine)
    pdb_rollback(*engine);
  return 0;
}

static volatile sig_atomic_t fatal_signal;

static void note_signal(int number) {
  fatal_signal = number;
}

/* Swaps one handler for another, on those signals that have it. */
static void swap_handlers(void (*from)(int), void (*to)(int)) {
  static const int numbers[] = {SIGINT, SIGTERM, SIGHUP};
  for (size_t i = 0; i < COUNT_OF(numbers); i++) {
    struct sigaction action;
    if (sigaction(numbers[i], NULL, &action) == 0 && action.sa_handler == from)
      sigaction(numbers[i], &(struct sigaction){.sa_handler = to}, NULL);
  }
}

/*
 * connection:wait(seconds) -> changed. Waiters are usually ended by a signal. Such a signal still ends the process, but
 * only after the database is closed, which leaves the one file complete.
 */
static int wait_for_commit(lua_State *L) {
  pdb_engine *engine = check_engine(L);
  lua_Number milliseconds = luaL_checknumber(L, 2) * 1000;
  int64_t left = milliseconds > INT32_MAX ? INT32_MAX : milliseconds > 0 ? (int64_t)milliseconds + 1 : 0;
  bool changed = false;
  bool interrupted = false;
  pdb_error error;
  swap_handlers(SIG_DFL, note_signal);
  do { /* in slices, to notice a signal that slipped in just before the sleep */
    int64_t slice = left < WAIT_SLICE_MS ? left : WAIT_SLICE_MS;
    int64_t start = clock_steady();
    pdb_wait(engine, slice, &changed, &error);
    interrupted = fatal_signal || clock_steady() - start < slice;
    left -= slice;
  } while (left > 0 && !changed && !interrupted && error.code == PDB_OK);
  swap_handlers(note_signal, SIG_DFL);
  if (fatal_signal) {
    close_connection(L);
    raise(fatal_signal);
  }
  lua_pushboolean(L, changed);
  return finish(L, &error, 1);
}

/* connection:watch() -> a descriptor for an event loop, or nil */
static int watch(lua_State *L) {
  int descriptor = pdb_watch(check_engine(L));
  lua_pushinteger(L, descriptor);
  return descriptor >= 0;
}

/* connection:backup(path) */
static int backup(lua_State *L) {
  pdb_error error;
  pdb_backup(check_engine(L), luaL_checkstring(L, 2), &error);
  return finish(L, &error, 0);
}

/* copy(source, target) -> {table = rows} */
static int copy(lua_State *L) {
  pdb_engine *source = check_engine(L);
  pdb_engine *target = engine_at(L, 2);
  Value rows;
  pdb_error error;
  pdb_copy(source, target, push_arena(L), &rows, &error);
  push_value(L, rows);
  return finish(L, &error, 1);
}

/* replace(source, target, witness, location) -> the path of what the target held, or nil */
static int replace(lua_State *L) {
  pdb_replacement replacement = {check_engine(L), engine_at(L, 2), engine_at(L, 3), luaL_checkstring(L, 4)};
  const char *kept = NULL;
  pdb_error error;
  pdb_replace(&replacement, push_arena(L), &kept, &error);
  lua_pushstring(L, error.code == PDB_OK ? kept : NULL);
  return finish(L, &error, 1);
}

/* connection:keep(location) -> the path of a snapshot */
static int keep(lua_State *L) {
  pdb_engine *engine = check_engine(L);
  const char *location = luaL_checkstring(L, 2);
  const char *path = NULL;
  pdb_error error;
  pdb_keep(engine, location, push_arena(L), &path, &error);
  lua_pushstring(L, error.code == PDB_OK ? path : NULL);
  return finish(L, &error, 1);
}

/* list_safe(location) -> {{path, kind, size_bytes, created_at}...}, newest first */
static int list_safe(lua_State *L) {
  const char *location = luaL_checkstring(L, 1);
  Value copies;
  pdb_error error;
  pdb_list_safe(location, push_arena(L), &copies, &error);
  push_value(L, copies);
  return finish(L, &error, 1);
}

/* connection:check_place() -> its new path, if its folder was renamed. Raises if it was removed or replaced. */
static int check_place(lua_State *L) {
  const char *moved_to = NULL;
  pdb_error error;
  pdb_check_place(check_engine(L), &moved_to, &error);
  lua_pushstring(L, moved_to);
  return finish(L, &error, 1);
}

/* read_tables(path, {tables = {name...}}) -> {name = {row...}} */
static int read_tables(lua_State *L) {
  const char *path = luaL_checkstring(L, 1);
  Arena *arena = push_arena(L);
  Value names = map_get(read_arguments(L, 2, arena), "tables");
  luaL_argcheck(L, names.type == VALUE_LIST, 2, "needs a list of tables");
  Value tables;
  pdb_error error;
  pdb_read_tables(path, names.list, arena, &tables, &error);
  push_value(L, tables);
  return finish(L, &error, 1);
}

/* operation(name or index) -> name, positional, named, writes; or nothing */
static int operation(lua_State *L) {
  bool by_index = lua_isinteger(L, 1);
  const char *name = by_index ? NULL : luaL_checkstring(L, 1);
  size_t index = by_index ? (size_t)lua_tointeger(L, 1) - 1 : 0;
  const pdb_operation *found = pdb_operation_at(index);
  while (name && found && strcmp(found->name, name) != 0)
    found = pdb_operation_at(++index);
  if (!found)
    return 0;
  lua_pushstring(L, found->name);
  lua_pushstring(L, found->positional);
  lua_pushstring(L, found->named);
  lua_pushboolean(L, found->writes);
  return 4;
}

int open_engine_module(lua_State *L) {
  static const luaL_Reg methods[] = {{"call", call},
                                     {"begin", begin},
                                     {"commit", commit},
                                     {"rollback", rollback},
                                     {"wait", wait_for_commit},
                                     {"watch", watch},
                                     {"backup", backup},
                                     {"keep", keep},
                                     {"check_place", check_place},
                                     {"close", close_connection},
                                     {"__gc", close_connection},
                                     {NULL, NULL}};
  static const luaL_Reg functions[] = {
      {"locate", locate}, {"open", open_connection}, {"load", load},           {"operation", operation},
      {"copy", copy},     {"replace", replace},      {"list_safe", list_safe}, {"read_tables", read_tables},
      {NULL, NULL}};
  guard_io(L);
  luaL_newmetatable(L, CONNECTION);
  luaL_setfuncs(L, methods, 0);
  lua_pushvalue(L, -1);
  lua_setfield(L, -2, "__index");
  luaL_newlib(L, functions);
  lua_pushliteral(L, PLANDB_VERSION);
  lua_setfield(L, -2, "version");
  return 1;
}
