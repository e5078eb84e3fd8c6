/* What the long-lived front ends run on: libevent's loop, its HTTP server, and channels to worker processes. */
#pragma once

#include <event2/event.h>
#include <lauxlib.h>
#include <lua.h>
#include <stdbool.h>

int open_loop_module(lua_State *L);
int open_http_module(lua_State *L);
int open_channel_module(lua_State *L);

/* The process's one loop, and the Lua thread that is running it. */
struct event_base *loop_base(lua_State *L);
lua_State *loop_thread(void);

/* Calls the function under `count` arguments from one of libevent's callbacks, which no Lua error may jump over. */
void loop_call(lua_State *L, int count);
