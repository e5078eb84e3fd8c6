#include "base/heap.h"

#include "base/platform.h"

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
enum { SLAB_SIZE = 64 * 1024 };
enum { HUGE_PAGE = 2 * 1024 * 1024, LARGE_SLAB_SIZE = 8 * HUGE_PAGE };

typedef struct FreeBlock {
  struct FreeBlock *next;
} FreeBlock;

typedef struct Heap {
  FreeBlock *free[LARGEST_SMALL / HEAP_GRAIN + 1]; /* by size, in grains */
  char *slab;
  size_t slab_left, slabs;
} Heap;

static Heap heap;

static size_t grains(size_t size) {
  return (size + HEAP_GRAIN - 1) / HEAP_GRAIN;
}

/* A large heap is visited all over, and on small pages much of that time goes into translating addresses. */
static void ask_for_huge_pages(char *slab) {
#ifdef MADV_HUGEPAGE
  madvise(slab + (-(uintptr_t)slab % HUGE_PAGE), LARGE_SLAB_SIZE - HUGE_PAGE, MADV_HUGEPAGE);
#else
  (void)slab;
#endif
}

static __attribute__((noinline)) void *take_from_new_slab(size_t size) {
  size_t slab_size = heap.slabs < LARGE_SLAB_SIZE / SLAB_SIZE ? SLAB_SIZE : LARGE_SLAB_SIZE;
  char *slab = malloc(slab_size);
  if (!slab)
    return NULL;
  if (slab_size == LARGE_SLAB_SIZE)
    ask_for_huge_pages(slab);
  heap.slabs++;
  heap.slab = slab + size;
  heap.slab_left = slab_size - size;
  return slab;
}

inline void *heap_take(size_t size) {
  if (size > LARGEST_SMALL)
    return malloc(size);
  FreeBlock *recycled = heap.free[grains(size)];
  if (recycled) {
    heap.free[grains(size)] = recycled->next;
    return recycled;
  }
  size = grains(size) * HEAP_GRAIN;
  if (size > heap.slab_left)
    return take_from_new_slab(size);
  heap.slab += size;
  heap.slab_left -= size;
  return heap.slab - size;
}

void heap_give_back(void *block, size_t size) {
  if (size > LARGEST_SMALL) {
    free(block);
    return;
  }
  ((FreeBlock *)block)->next = heap.free[grains(size)];
  heap.free[grains(size)] = block;
}

__attribute__((noinline)) void *heap_resize(void *block, size_t old_size, size_t size) {
  if (old_size > LARGEST_SMALL && size > LARGEST_SMALL)
    return realloc(block, size);
  void *fresh = heap_take(size);
  if (fresh) {
    memcpy(fresh, block, old_size < size ? old_size : size);
    heap_give_back(block, old_size);
  }
  return fresh;
}

void *heap_reallocate(void *unused, void *block, size_t old_size, size_t size) {
  (void)unused;
  if (size)
    return block ? heap_resize(block, old_size, size) : heap_take(size);
  if (block)
    heap_give_back(block, old_size);
  return NULL;
}

/* A command touches some 250 fresh pages, and their faults are much of its time. One huge page takes one fault. */
void heap_start(void) {
#if defined(USE_GLIBC) && defined(MADV_HUGEPAGE) && !defined(__SANITIZE_ADDRESS__)
  enum { LARGE_BLOCK = 128 * 1024 };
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
