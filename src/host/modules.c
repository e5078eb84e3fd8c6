/* Where `require` finds plandb's modules: inside the program, each loaded only when it is first needed. */
#include "base/embedded.h"
#include "binding/binding.h"
#include "host/host.h"
#include "host/server/server.h"

#include <stdlib.h>
#include <string.h>

/* The files under lua/, as bytecode. */
extern const EmbeddedFolder embedded_scripts;

/* As text: what `plugin eject` copies out, the bundled plugins, and the board. */
extern const EmbeddedFolder command_sources, parser_sources, runner_sources, plugin_sources, web_files;

enum { LONGEST_NAME = 200 };

static const luaL_Reg native_modules[] = {
    {"plandb.native.channel", open_channel_module},
    {"plandb.native.http", open_http_module},
    {"plandb.native.loop", open_loop_module},
    {"plandb.native.engine", open_engine_module},
    {"plandb.native.files", open_files_module},
    {"plandb.native.limits", open_limits_module},
    {"plandb.native.json", open_json_module},
    {"plandb.native.scripts", open_scripts_module},
    {"plandb.native.signals", open_signals_module},
    {"plandb.native.system", open_system_module},
    {"plandb.native.text", open_text_module},
    {"plandb.native.process", open_process_module},
    {NULL, NULL},
};

static int compare_name(const void *name, const void *file) {
  return strcmp(name, ((const EmbeddedFile *)file)->name);
}

static const EmbeddedFile *find_file(const EmbeddedFolder *folder, const char *name) {
  return bsearch(name, folder->files, folder->count, sizeof(EmbeddedFile), compare_name);
}

/* The script of a module, whose name has dots between its parts. */
static const EmbeddedFile *find_script(const char *module) {
  char path[LONGEST_NAME + sizeof "/init.lua"];
  size_t size = 0;
  for (; module[size] && size < LONGEST_NAME; size++)
    path[size] = (char)(module[size] == '.' ? '/' : module[size]);
  memcpy(path + size, ".lua", sizeof ".lua");
  const EmbeddedFile *script = find_file(&embedded_scripts, path);
  memcpy(path + size, "/init.lua", sizeof "/init.lua");
  return script ? script : find_file(&embedded_scripts, path);
}

/* A searcher, as in package.searchers. */
static int search_scripts(lua_State *L) {
  const EmbeddedFile *script = find_script(luaL_checkstring(L, 1));
  if (!script)
    return 0;
  if (luaL_loadbufferx(L, script->bytes, script->size, script->name, "b") != LUA_OK)
    return lua_error(L);
  lua_pushstring(L, script->name);
  return 2;
}

/* Pushes "task claim" for task/claim.lua. */
static void push_name(lua_State *L, const char *path) {
  luaL_Buffer name;
  size_t size = strlen(path) - strlen(".lua");
  char *bytes = memcpy(luaL_buffinitsize(L, &name, size), path, size);
  for (char *slash = bytes; (slash = memchr(slash, '/', size - (size_t)(slash - bytes)));)
    *slash = ' ';
  luaL_pushresultsize(&name, size);
}

/* names_in("plandb/commands/") -> {["task claim"] = true, ...} for the scripts below it, which stand together */
static int names_in(lua_State *L) {
  size_t size = 0;
  const char *folder = luaL_checklstring(L, 1, &size);
  const EmbeddedFile *end = embedded_scripts.files + embedded_scripts.count;
  const EmbeddedFile *first = embedded_scripts.files;
  for (const EmbeddedFile *past = end; first < past;) {
    const EmbeddedFile *middle = first + (past - first) / 2;
    if (strcmp(middle->name, folder) < 0)
      first = middle + 1;
    else
      past = middle;
  }
  int count = 0;
  while (first + count < end && strncmp(first[count].name, folder, size) == 0)
    count++;
  lua_createtable(L, 0, count);
  for (int i = 0; i < count; i++) {
    push_name(L, first[i].name + size);
    lua_pushboolean(L, true);
    lua_rawset(L, -3);
  }
  return 1;
}

/* has("plandb/commands/", "task claim") -> whether names_in has it */
static int has(lua_State *L) {
  size_t size = 0;
  const char *name = luaL_checklstring(L, 2, &size);
  const char *path = lua_pushfstring(L, "%s%s.lua", luaL_checkstring(L, 1), luaL_gsub(L, name, " ", "/"));
  lua_pushboolean(L, strcspn(name, "/") == size && find_file(&embedded_scripts, path));
  return 1;
}

static const EmbeddedFolder *check_sources(lua_State *L) {
  static const char *const names[] = {"commands", "parsers", "runners", "plugins", "web", NULL};
  static const EmbeddedFolder *const folders[] = {&command_sources, &parser_sources, &runner_sources, &plugin_sources,
                                                  &web_files};
  return folders[luaL_checkoption(L, 1, NULL, names)];
}

/* list_sources("commands" | "parsers" | "runners" | "plugins") -> their names */
static int list_sources(lua_State *L) {
  const EmbeddedFolder *folder = check_sources(L);
  lua_newtable(L);
  for (size_t i = 0; i < folder->count; i++) {
    push_name(L, folder->files[i].name);
    lua_rawseti(L, -2, (lua_Integer)i + 1);
  }
  return 1;
}

/* source(folder, file) -> its text, or nothing */
static int source(lua_State *L) {
  const EmbeddedFile *file = find_file(check_sources(L), luaL_checkstring(L, 2));
  if (file)
    lua_pushlstring(L, file->bytes, file->size);
  return file != NULL;
}

int open_scripts_module(lua_State *L) {
  static const luaL_Reg functions[] = {
      {"names_in", names_in}, {"has", has}, {"list_sources", list_sources}, {"source", source}, {NULL, NULL}};
  luaL_newlib(L, functions);
  return 1;
}

void install_modules(lua_State *L) {
  luaL_getsubtable(L, LUA_REGISTRYINDEX, LUA_PRELOAD_TABLE);
  luaL_setfuncs(L, native_modules, 0);
  push_from_module(L, "table", "insert");
  push_from_module(L, "package", "searchers");
  lua_pushinteger(L, 2); /* right after package.preload */
  lua_pushcfunction(L, search_scripts);
  lua_call(L, 3, 0);
  lua_pop(L, 1);
}

int open_plandb(lua_State *L) {
  install_modules(L);
  lua_pushcfunction(L, search_scripts);
  lua_pushliteral(L, "plandb");
  lua_call(L, 1, 1);
  lua_call(L, 0, 1);
  return 1;
}
