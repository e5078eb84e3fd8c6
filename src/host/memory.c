/*
 * Lua's and SQLite's memory. Nearly all their objects are small, so they are cut from slabs and recycled by size. That
 * makes both start-up and large imports faster than malloc does. Only the main thread uses either library.
 */
#include "base/platform.h"
#include "host/host.h"

#include <sqlite3.h>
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
enum { GRAIN = 16, SLAB_SIZE = 64 * 1024, BALLAST_SIZE = 1024 * 1024 };
enum { HUGE_PAGE = 2 * 1024 * 1024, LARGE_SLAB_SIZE = 8 * HUGE_PAGE };

typedef struct FreeBlock {
  struct FreeBlock *next;
} FreeBlock;

typedef struct Heap {
  FreeBlock *free[LARGEST_SMALL / GRAIN + 1]; /* by size, in grains */
  char *slab;
  size_t slab_left, slabs;
} Heap;

static Heap heap;

static size_t grains(size_t size) {
  return (size + GRAIN - 1) / GRAIN;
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

static inline void *take(size_t size) {
  if (size > LARGEST_SMALL)
    return malloc(size);
  FreeBlock *recycled = heap.free[grains(size)];
  if (recycled) {
    heap.free[grains(size)] = recycled->next;
    return recycled;
  }
  size = grains(size) * GRAIN;
  if (size > heap.slab_left)
    return take_from_new_slab(size);
  heap.slab += size;
  heap.slab_left -= size;
  return heap.slab - size;
}

static void give_back(FreeBlock *block, size_t size) {
  if (size > LARGEST_SMALL) {
    free(block);
    return;
  }
  block->next = heap.free[grains(size)];
  heap.free[grains(size)] = block;
}

static __attribute__((noinline)) void *resize(void *block, size_t old_size, size_t size) {
  if (old_size > LARGEST_SMALL && size > LARGEST_SMALL)
    return realloc(block, size);
  void *fresh = take(size);
  if (fresh) {
    memcpy(fresh, block, old_size < size ? old_size : size);
    give_back(block, old_size);
  }
  return fresh;
}

/* Lua says how large a block was, so its blocks need no header. */
static void *reallocate_for_lua(void *unused, void *block, size_t old_size, size_t size) {
  (void)unused;
  if (size)
    return block ? resize(block, old_size, size) : take(size);
  if (block)
    give_back(block, old_size);
  return NULL;
}

/* Each of SQLite's blocks follows its size, which counts this header too. */
typedef uint64_t Header;

static void *after_header(Header *header, size_t size) {
  if (!header)
    return NULL;
  *header = size;
  return header + 1;
}

static void *take_for_sqlite(int wanted) {
  size_t size = (size_t)wanted + sizeof(Header);
  return after_header(take(size), size);
}

static void *resize_for_sqlite(void *block, int wanted) {
  Header *header = (Header *)block - 1;
  size_t size = (size_t)wanted + sizeof(Header);
  return after_header(resize(header, *header, size), size);
}

static void give_back_for_sqlite(void *block) {
  Header *header = (Header *)block - 1;
  give_back((FreeBlock *)header, *header);
}

static int size_for_sqlite(void *block) {
  return (int)(((Header *)block)[-1] - sizeof(Header));
}

static int round_up_for_sqlite(int wanted) {
  return (int)(grains((size_t)wanted + sizeof(Header)) * GRAIN - sizeof(Header));
}

static int start_for_sqlite(void *unused) {
  (void)unused;
  return SQLITE_OK;
}

static void end_for_sqlite(void *unused) {
  (void)unused;
}

static void lend_heap_to_sqlite(void) {
  sqlite3_mem_methods methods = {.xMalloc = take_for_sqlite,
                                 .xFree = give_back_for_sqlite,
                                 .xRealloc = resize_for_sqlite,
                                 .xSize = size_for_sqlite,
                                 .xRoundup = round_up_for_sqlite,
                                 .xInit = start_for_sqlite,
                                 .xShutdown = end_for_sqlite};
  sqlite3_config(SQLITE_CONFIG_SINGLETHREAD);
  sqlite3_config(SQLITE_CONFIG_MALLOC, &methods);
}

/* A command touches some 250 fresh pages, and their faults are much of its time. One huge page takes one fault. */
static void start_heap_on_a_huge_page(void) {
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

lua_State *new_interpreter(void) {
  start_heap_on_a_huge_page();
  lend_heap_to_sqlite();
  return lua_newstate(reallocate_for_lua, NULL);
}

void put_off_collection(lua_State *L) {
  lua_newuserdatauv(L, BALLAST_SIZE, 0); /* never touched */
  lua_gc(L, LUA_GCCOLLECT);
  lua_pop(L, 1);
}
