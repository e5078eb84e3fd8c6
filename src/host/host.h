/* What the program adds to Lua: its embedded scripts, and access to the system. */
#pragma once

#include <lauxlib.h>
#include <lua.h>
#include <stdbool.h>
#include <sys/types.h>

/* A Lua state tuned for short runs, or NULL. One a process. */
lua_State *new_interpreter(void);

/* Lua waits for its memory to double before it collects. This weighs it down first, so that short runs never do. */
void put_off_collection(lua_State *L);

/* Makes `require` find the native modules and the embedded scripts, ahead of any file. */
void install_modules(lua_State *L);

/* Ends the process if the finalizers that run when Lua closes do not end. */
void limit_finalizers(void);

/* Starts the process that kills our children's groups if we die. False, with errno set, if it cannot. */
bool guardian_start(void);

enum { MARK_SIZE = 60 };

/* A child that the guardian looks after. */
typedef struct Ward {
  volatile pid_t group; /* 0 while the place is free */
  char mark[MARK_SIZE]; /* a NAME=VALUE in its environment that no other child has; may be empty */
} Ward;

/* A free place on its list; NULL if there is no guardian. */
Ward *guardian_free_place(void);

/* Signals the descendants of a group's leader that have left the group. Call it before signalling the group. */
void signal_escapees(pid_t group, const char *mark, int signal);

int open_files_module(lua_State *L);
int open_limits_module(lua_State *L);
int open_process_module(lua_State *L);
int open_scripts_module(lua_State *L);
int open_signals_module(lua_State *L);
int open_system_module(lua_State *L);

/* lua-cjson's and lyaml's, which have no headers. */
int luaopen_cjson(lua_State *L);
int luaopen_yaml(lua_State *L);

/* Installs the modules, and gives what `require "plandb"` does. */
int open_plandb(lua_State *L);
