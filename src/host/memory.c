/*
 * Lua's memory. Most runs last milliseconds and allocate thousands of small objects that live to the end, so the first
 * allocations are cut from one block, mapped in one go and never reused. Past it, malloc takes over.
 */
#include "host/host.h"

#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>

#ifndef MAP_POPULATE
#define MAP_POPULATE 0
#endif

enum { NURSERY_SIZE = 256 * 1024, ALIGNMENT = 16, FIRST_COLLECTION_KB = 1024 };

static char *nursery;
static size_t nursery_used = NURSERY_SIZE;

static void *allocate(void *context, void *block, size_t old_size, size_t size) {
  (void)context;
  bool in_nursery = nursery && (uintptr_t)block - (uintptr_t)nursery < NURSERY_SIZE;
  if (size == 0) {
    if (!in_nursery)
      free(block);
    return NULL;
  }
  if (block && !in_nursery)
    return realloc(block, size);

  void *fresh = NULL;
  if (size <= NURSERY_SIZE - nursery_used) {
    fresh = nursery + nursery_used;
    nursery_used += (size + ALIGNMENT - 1) / ALIGNMENT * ALIGNMENT;
  } else {
    fresh = malloc(size);
  }
  return fresh && block ? memcpy(fresh, block, old_size < size ? old_size : size) : fresh;
}

lua_State *new_interpreter(void) {
#ifndef __SANITIZE_ADDRESS__ /* which must see every allocation */
  void *mapped = mmap(NULL, NURSERY_SIZE, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_POPULATE, -1, 0);
  if (mapped != MAP_FAILED) {
    nursery = mapped;
    nursery_used = 0;
  }
#endif
  lua_State *L = lua_newstate(allocate, NULL);
  if (L)
    lua_gc(L, LUA_GCSTEP, -FIRST_COLLECTION_KB); /* a negative step is credit: short runs never collect */
  return L;
}
