/*
 * The program's memory for Lua and SQLite. Nearly all their objects are small, so they are cut from slabs and recycled
 * by size. That makes both start-up and large imports faster than malloc does. It is for the main thread alone.
 */
#pragma once

#include <stddef.h>

enum { HEAP_GRAIN = 16 }; /* small sizes are rounded up to this */

/* Tunes malloc for the whole process, so it is not for the module. */
void heap_start(void);

/* Blocks have no header: the caller says how large one was. */
void *heap_take(size_t size);
void *heap_resize(void *block, size_t old_size, size_t size);
void heap_give_back(void *block, size_t size);

/* The three in one, as a lua_Alloc. */
void *heap_reallocate(void *unused, void *block, size_t old_size, size_t size);
