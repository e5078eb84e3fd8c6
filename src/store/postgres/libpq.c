#include "store/postgres/libpq.h"

#include "base/call.h"

#include <dlfcn.h>
#include <stdlib.h>

/* BUILT_FOR is CMake's PLANDB_LIBPQ, and may be empty. */
#ifdef __APPLE__ /* whose loader would look for a bare name in the current folder, and in none of these */
static const char *const places[] = {BUILT_FOR, "/usr/local/opt/libpq/lib/libpq.5.dylib",
                                     "/Applications/Postgres.app/Contents/Versions/latest/lib/libpq.5.dylib",
                                     "/opt/homebrew/opt/libpq/lib/libpq.5.dylib"};
#define INSTALL "brew install libpq"
#else
static const char *const places[] = {BUILT_FOR, "libpq.so.5"};
#define INSTALL "on Debian: apt-get install libpq5"
#endif

#define ADVICE "install libpq 14 or later (" INSTALL "), or name its file in PLANDB_LIBPQ"

struct Libpq libpq;

static void *find(void *library, const char *name) {
  void *function = dlsym(library, name);
  if (!function)
    fail(PDB_REFUSED, ADVICE, "this libpq is too old: it has no %s", name);
  return function;
}

static void *open_library(void) {
  const char *given = getenv("PLANDB_LIBPQ");
  if (given && *given)
    return dlopen(given, RTLD_LAZY | RTLD_LOCAL);
  void *library = NULL;
  for (size_t i = 0; !library && i < sizeof places / sizeof *places; i++)
    library = *places[i] ? dlopen(places[i], RTLD_LAZY | RTLD_LOCAL) : NULL;
  return library;
}

void libpq_load(void) {
  if (libpq.PQfinish)
    return;
  void *library = open_library();
  if (!library)
    fail(PDB_REFUSED, ADVICE, "a postgres:// database needs libpq, which cannot be loaded: %s", dlerror());
#define FIND(name) .name = find(library, #name),
  libpq = (struct Libpq){LIBPQ_FUNCTIONS(FIND)};
}
