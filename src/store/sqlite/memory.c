/* Giving SQLite its memory from our own heap. */
#include "base/heap.h"
#include "store/sqlite/sqlite.h"

#include <sqlite3.h>
#include <stdint.h>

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
  return after_header(heap_take(size), size);
}

static void *resize_for_sqlite(void *block, int wanted) {
  Header *header = (Header *)block - 1;
  size_t size = (size_t)wanted + sizeof(Header);
  return after_header(heap_resize(header, *header, size), size);
}

static void give_back_for_sqlite(void *block) {
  Header *header = (Header *)block - 1;
  heap_give_back(header, *header);
}

static int size_for_sqlite(void *block) {
  return (int)(((Header *)block)[-1] - sizeof(Header));
}

static int round_up_for_sqlite(int wanted) {
  size_t grains = ((size_t)wanted + sizeof(Header) + HEAP_GRAIN - 1) / HEAP_GRAIN;
  return (int)(grains * HEAP_GRAIN - sizeof(Header));
}

static int start_for_sqlite(void *unused) {
  (void)unused;
  return SQLITE_OK;
}

static void end_for_sqlite(void *unused) {
  (void)unused;
}

void sqlite_use_heap(void) {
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
