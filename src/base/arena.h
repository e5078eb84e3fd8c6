/* Memory that is handed out piece by piece and freed all at once. */
#pragma once

#include <stddef.h>

/* A zeroed Arena is empty and ready for use. */
typedef struct Arena {
  struct ArenaBlock *newest;
  char *next;  /* the free part of the block in use */
  size_t left; /* its size */
} Arena;

/* Returns uninitialised memory that lives until arena_free, or NULL when there is none. */
void *arena_alloc(Arena *arena, size_t size);

/* Frees everything, and leaves the arena ready for use. */
void arena_free(Arena *arena);
