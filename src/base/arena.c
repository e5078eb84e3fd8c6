#include "base/arena.h"

#include <stdint.h>
#include <stdlib.h>

enum { BLOCK_SIZE = 32 * 1024, ALIGNMENT = 8 };

typedef struct ArenaBlock {
  struct ArenaBlock *older;
  int64_t memory[];
} ArenaBlock;

static char *add_block(Arena *arena, size_t size) {
  ArenaBlock *block = malloc(sizeof *block + size);
  if (!block)
    return NULL;
  block->older = arena->newest;
  arena->newest = block;
  return (char *)block->memory;
}

void *arena_alloc(Arena *arena, size_t size) {
  if (size > SIZE_MAX / 2)
    return NULL;
  size = size ? (size + ALIGNMENT - 1) / ALIGNMENT * ALIGNMENT : ALIGNMENT;
  if (size > BLOCK_SIZE / 4) /* a block of its own, so that the current one is not abandoned half used */
    return add_block(arena, size);
  if (size > arena->left) {
    char *fresh = add_block(arena, BLOCK_SIZE);
    if (!fresh)
      return NULL;
    arena->next = fresh;
    arena->left = BLOCK_SIZE;
  }
  char *memory = arena->next;
  arena->next += size;
  arena->left -= size;
  return memory;
}

void arena_free(Arena *arena) {
  while (arena->newest) {
    ArenaBlock *older = arena->newest->older;
    free(arena->newest);
    arena->newest = older;
  }
  *arena = (Arena){0};
}
