#include "store/postgres/libpq.h"

#include "base/call.h"

#include <dlfcn.h>
#include <stdlib.h>

#ifdef __APPLE__
#define LIBRARY "libpq.5.dylib"
#else
#define LIBRARY "libpq.so.5"
#endif

#define ADVICE "install libpq 14 or later (on Debian: apt-get install libpq5), or name its file in PLANDB_LIBPQ"

struct Libpq libpq;

static void *find(void *library, const char *name) {
  void *function = dlsym(library, name);
  if (!function)
    fail(PDB_REFUSED, ADVICE, "this libpq is too old: it has no %s", name);
  return function;
}

void libpq_load(void) {
  if (libpq.PQfinish)
    return;
  const char *name = getenv("PLANDB_LIBPQ");
  void *library = dlopen(name && *name ? name : LIBRARY, RTLD_LAZY | RTLD_LOCAL);
  if (!library)
    fail(PDB_REFUSED, ADVICE, "a postgres:// database needs libpq, which cannot be loaded: %s", dlerror());
#define FIND(name) .name = find(library, #name),
  libpq = (struct Libpq){LIBPQ_FUNCTIONS(FIND)};
}
