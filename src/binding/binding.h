/*
 * The C half of the Lua module. Each opener below is a module named plandb.native.NAME, which lua/plandb wraps.
 * A Lua error must never jump over the engine's frames: so arguments are read first, and errors raised after the call.
 */
#pragma once

#include "base/arena.h"
#include "base/error.h"
#include "base/value.h"

#include <lauxlib.h>
#include <lua.h>

int open_engine_module(lua_State *L);
int open_json_module(lua_State *L);
int open_text_module(lua_State *L);

/* The name of the metatable of arrays. */
#define JSON_ARRAY "plandb.json.array"

/* encoder(Raw, sources, other_keys, respell) -> a function from a value to its JSON text */
int new_json_encoder(lua_State *L);

size_t count_fields(lua_State *L, int table);

/* Pushes a new arena, which Lua frees when the calling C function ends, however it ends. */
Arena *push_arena(lua_State *L);

/* The table at `index` as an operation's arguments. They point into its strings, so it must stay on the stack. */
Map *read_arguments(lua_State *L, int index, Arena *arena);

void push_value(lua_State *L, Value value);

/* The error as a table {code, message, hint}. */
void push_error(lua_State *L, const pdb_error *error);
int raise_error(lua_State *L, const pdb_error *error);

/* Pushes a field of a module, loading the module if need be. */
void push_from_module(lua_State *L, const char *module, const char *field);

/* Makes the functions of `io` refuse the file of a plan that this process has open. */
void guard_io(lua_State *L);
