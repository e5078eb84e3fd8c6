/* What the program adds to Lua: its embedded scripts, and access to the system. */
#pragma once

#include <lauxlib.h>
#include <lua.h>
#include <stdbool.h>
#include <sys/types.h>

/* A Lua state tuned for short runs, or NULL. One a process. */
lua_State *new_interpreter(void);

/* Makes `require` find the native modules and the embedded scripts, ahead of any file. */
void install_modules(lua_State *L);

/* Ends the process if the finalizers that run when Lua closes do not end. */
void limit_finalizers(void);

/* A pipe that no other program inherits. False, with errno set, if there is none. */
bool open_pipe(int ends[2], int flags);

/* Blocks until every byte is written. False, with errno set, if one cannot be. */
bool write_all(int descriptor, const char *bytes, size_t size);

/* Starts the process that kills our children's groups if we die. False, with errno set, if it cannot. */
bool guardian_start(void);

/* Where to write a group's id for it, and 0 to take it back; NULL if there is no guardian. */
volatile pid_t *guardian_free_place(void);

int open_files_module(lua_State *L);
int open_limits_module(lua_State *L);
int open_process_module(lua_State *L);
int open_scripts_module(lua_State *L);
int open_signals_module(lua_State *L);
int open_system_module(lua_State *L);

/* The entry point of `require "plandb"` in a stock Lua. */
__attribute__((visibility("default"))) int luaopen_plandb(lua_State *L);
