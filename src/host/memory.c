/*
 * Lua's memory. Nearly all its objects are small, and Lua says how large each was when it frees it: so they are cut
 * from slabs and recycled by size, with no headers. That makes both start-up and large imports faster than malloc does.
 */
#include "base/platform.h"
#include "host/host.h"

#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#ifdef USE_GLIBC
#include <malloc.h>
#endif

#ifdef __SANITIZE_ADDRESS__ /* which must see every allocation */
enum { LARGEST_SMALL = 0 };
#else
enum { LARGEST_SMALL = 512 };
#endif
enum { GRAIN = 16, SLAB_SIZE = 64 * 1024, FIRST_COLLECTION_KB = 1024 };

typedef struct FreeBlock {
  struct FreeBlock *next;
} FreeBlock;

typedef struct Heap {
  FreeBlock *free[LARGEST_SMALL / GRAIN + 1]; /* by size, in grains */
  char *slab;
  size_t slab_left;
} Heap;

static size_t grains(size_t size) {
  return (size + GRAIN - 1) / GRAIN;
}

static void *take(Heap *heap, size_t size) {
  if (size > LARGEST_SMALL)
    return malloc(size);
  FreeBlock *recycled = heap->free[grains(size)];
  if (recycled) {
    heap->free[grains(size)] = recycled->next;
    return recycled;
  }
  size = grains(size) * GRAIN;
  if (size > heap->slab_left) {
    char *slab = malloc(SLAB_SIZE);
    if (!slab)
      return NULL;
    heap->slab = slab;
    heap->slab_left = SLAB_SIZE;
  }
  heap->slab += size;
  heap->slab_left -= size;
  return heap->slab - size;
}

static void give_back(Heap *heap, FreeBlock *block, size_t size) {
  if (size > LARGEST_SMALL) {
    free(block);
    return;
  }
  block->next = heap->free[grains(size)];
  heap->free[grains(size)] = block;
}

static void *reallocate(void *heap, void *block, size_t old_size, size_t size) {
  if (block && old_size > LARGEST_SMALL && size > LARGEST_SMALL)
    return realloc(block, size);
  void *fresh = size ? take(heap, size) : NULL;
  if (!block || (size && !fresh))
    return fresh;
  if (fresh)
    memcpy(fresh, block, old_size < size ? old_size : size);
  give_back(heap, block, old_size);
  return fresh;
}

/* A command touches some 250 fresh pages, and their faults are much of its time. One huge page takes one fault. */
static void start_heap_on_a_huge_page(void) {
#if defined(USE_GLIBC) && defined(MADV_HUGEPAGE) && !defined(__SANITIZE_ADDRESS__)
  enum { HUGE_PAGE = 2 * 1024 * 1024, LARGE_BLOCK = 128 * 1024 };
  mallopt(M_TOP_PAD, 2 * HUGE_PAGE); /* so that the first allocation maps enough to hold an aligned one */
  char *start = malloc(1);
  char *page = start + (-(uintptr_t)start % HUGE_PAGE);
  madvise(page, HUGE_PAGE, MADV_HUGEPAGE);
  mallopt(M_MMAP_THRESHOLD, HUGE_PAGE);
  static void *volatile filler; /* never touched: it only moves malloc on to that page */
  filler = realloc(start, (size_t)(page - start) + 1);
  (void)filler;
  mallopt(M_MMAP_THRESHOLD, LARGE_BLOCK);
  mallopt(M_TOP_PAD, LARGE_BLOCK);
  mallopt(M_TRIM_THRESHOLD, 4 * HUGE_PAGE);
#endif
}

lua_State *new_interpreter(void) {
  static Heap heap;
  start_heap_on_a_huge_page();
  lua_State *L = lua_newstate(reallocate, &heap);
  if (L)
    lua_gc(L, LUA_GCSTEP, -FIRST_COLLECTION_KB); /* a negative step is credit: short runs never collect */
  return L;
}
