#include "store/safe.h"

#include "base/call.h"
#include "base/clock.h"
#include "base/platform.h"
#include "base/text.h"
#include "store/driver.h"

#include <dirent.h>
#include <errno.h>
#include <inttypes.h>
#include <limits.h>
#include <sha2.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

enum { KEPT_OF_A_KIND = 5, KEY_DIGITS = 16 };
static const int64_t DAY_MS = 24LL * 3600 * 1000;
static const int64_t ABANDONED_MS = 30 * DAY_MS;

static void make_folders(const char *path) {
  for (const char *slash = path; slash;) {
    slash = strchr(slash + 1, '/');
    mkdir(slash ? copy_text(path, (size_t)(slash - path)) : path, S_IRWXU);
  }
}

/* Where the state folder cannot be written, as in a sandbox, a rescue must still go somewhere. */
static List *roots(void) {
  const char *state = getenv("XDG_STATE_HOME");
  const char *home = getenv("HOME");
  const char *temporary = getenv("TMPDIR");
  List *roots = list_new();
  if (state && *state == '/')
    PUSH(roots, format("%s/plandb/safe", state));
  else if (home && *home == '/')
    PUSH(roots, format("%s/.local/state/plandb/safe", home));
  PUSH(roots, format("%s/plandb-safe-%d", temporary && *temporary == '/' ? temporary : "/tmp", (int)geteuid()));
  return roots;
}

/* Or another user could plant a plan in it. */
static bool is_private(const char *folder) {
  struct stat status;
  return lstat(folder, &status) == 0 && S_ISDIR(status.st_mode) && status.st_uid == geteuid() &&
         !(status.st_mode & (S_IWGRP | S_IWOTH));
}

/* The same for every spelling of a path, also once the file is gone. */
static const char *key_of(const char *location) {
  char real[PATH_MAX];
  const char *name = *location == '/' ? strrchr(location, '/') : NULL;
  if (name && realpath(location, real))
    location = real;
  else if (name && name > location && realpath(copy_text(location, (size_t)(name - location)), real))
    location = format("%s%s", real, name);
  char digest[SHA256_DIGEST_STRING_LENGTH];
  return copy_text(SHA256Data((const uint8_t *)location, strlen(location), digest), KEY_DIGITS);
}

/* Read whole, so that the folder is closed before anything can fail. */
static List *names_in(const char *folder) {
  enum { ROOM = 256 * 1024 };
  char *names = allocate(ROOM, 1);
  size_t used = 0;
  DIR *listing = opendir(folder);
  for (const struct dirent *entry = NULL; listing && (entry = readdir(listing));) {
    size_t size = strlen(entry->d_name) + 1;
    if (entry->d_name[0] != '.' && used + size <= ROOM)
      used += (size_t)snprintf(names + used, size, "%s", entry->d_name) + 1;
  }
  if (listing)
    closedir(listing);
  List *list = list_new();
  for (size_t at = 0; at < used; at += strlen(names + at) + 1)
    PUSH(list, names + at);
  return list;
}

static int newest_first(const void *a, const void *b) {
  int64_t first = map_integer(((const Value *)a)->map, "nanoseconds");
  int64_t second = map_integer(((const Value *)b)->map, "nanoseconds");
  return (first < second) - (first > second);
}

/* Drafts too: their kind is "draft". */
static List *add_copies(List *copies, const char *folder) {
  EACH(name, names_in(folder)) {
    const char *path = format("%s/%s", folder, name->text);
    bool is_whole = name->size > strlen(".db") && same(name->text + name->size - strlen(".db"), ".db");
    const char *kind = copy_text(name->text, strcspn(name->text, "-"));
    struct stat status;
    if (stat(path, &status) != 0 || !(is_whole || same(kind, "draft")))
      continue;
    Map *copy = map_new();
    PUT(copy, "path", path);
    PUT(copy, "kind", kind);
    PUT(copy, "size_bytes", (int64_t)status.st_size);
    PUT(copy, "created_at", value_time(MODIFIED_NS(status) / 1000000));
    PUT(copy, "nanoseconds", MODIFIED_NS(status));
    PUSH(copies, copy);
  }
  if (copies->count)
    qsort(copies->items, copies->count, sizeof(Value), newest_first);
  return copies;
}

static int64_t age_of(const Map *copy) {
  return clock_wall() - map_get(copy, "created_at").integer;
}

/* When the last event in it happened, as its name says. A clock that was set ahead gains it nothing. */
static int64_t changed_at(const Map *copy) {
  const char *dash = strchr(strrchr(map_text(copy, "path"), '/'), '-');
  int64_t made_at = map_get(copy, "created_at").integer;
  int64_t named = dash ? strtoll(dash + 1, NULL, 10) : 0;
  return named > 0 && named < made_at ? named : made_at;
}

/* By what they hold: a process that opens a file which has just lost its log may be the last to copy it. */
static int latest_first(const void *a, const void *b) {
  int64_t first = changed_at(((const Value *)a)->map);
  int64_t second = changed_at(((const Value *)b)->map);
  return first == second ? newest_first(a, b) : (first < second) - (first > second);
}

List *safe_list(const char *location) {
  List *found = list_new();
  EACH(root, roots())
    if (is_private(root->text))
      add_copies(found, format("%s/%s", root->text, key_of(location)));
  if (found->count)
    qsort(found->items, found->count, sizeof(Value), latest_first);
  List *copies = list_new();
  EACH(copy, found) {
    copy->map->count--; /* the nanoseconds were for sorting */
    if (!same(map_text(copy->map, "kind"), "draft"))
      PUSH(copies, *copy);
  }
  return copies;
}

const char *safe_newest(const char *location) {
  EACH(copy, safe_list(location))
    if (!same(map_text(copy->map, "kind"), "replaced"))
      return map_text(copy->map, "path");
  return NULL;
}

/* The newest of each kind always stays. */
static void prune(const char *folder) {
  Map *counts = map_new();
  int64_t bytes = 0;
  EACH(copy, add_copies(list_new(), folder)) {
    const char *kind = map_text(copy->map, "kind");
    int64_t newer = map_integer(counts, kind);
    PUT(counts, kind, newer + 1);
    bytes += map_integer(copy->map, "size_bytes");
    if (same(kind, "draft") ? age_of(copy->map) > DAY_MS : newer >= KEPT_OF_A_KIND || (newer && bytes > SAFE_BYTES))
      unlink(map_text(copy->map, "path"));
  }
}

/* Plans come and go with scratch folders. Only snapshots are cleared: the other kinds may be all that is left. */
static void clear_abandoned(const char *root) {
  EACH(name, names_in(root)) {
    const char *folder = format("%s/%s", root, name->text);
    struct stat status;
    if (stat(folder, &status) != 0 || clock_wall() - MODIFIED_NS(status) / 1000000 < ABANDONED_MS)
      continue;
    EACH(copy, add_copies(list_new(), folder))
      if (text_has_word("snapshot draft", map_text(copy->map, "kind")))
        unlink(map_text(copy->map, "path"));
    rmdir(folder);
  }
}

static const char *writable_folder(const char *location) {
  const List *places = roots();
  EACH(root, places) {
    const char *folder = format("%s/%s", root->text, key_of(location));
    make_folders(root->text);
    if (is_private(root->text) && mkdir(folder, S_IRWXU) == 0)
      clear_abandoned(root->text);
    if (is_private(root->text) && access(folder, W_OK) == 0)
      return folder;
  }
  fail(PDB_REFUSED, "set XDG_STATE_HOME to a folder that you can write", "cannot keep a copy of the plan in %s",
       places->items[0].text);
}

const char *safe_keep(Store *store, const char *location, const char *kind, const char *mark) {
  const char *folder = writable_folder(location);
  const Map *last = store_row(store, SQL("SELECT id, timestamp FROM events ORDER BY id DESC LIMIT 1"));
  const char *path = format("%s/%s-%" PRId64 "-%" PRId64 "%s.db", folder, kind, map_integer(last, "timestamp"),
                            map_integer(last, "id"), mark);
  if (access(path, F_OK) == 0)
    return path;
  const char *draft = format("%s/draft-%d-%" PRId64, folder, (int)getpid(), clock_wall());
  store->driver->backup(store, draft);
  if (rename(draft, path) != 0)
    fail(PDB_REFUSED, "check the disk, and that folder's permissions", "cannot write %s: %s", path, strerror(errno));
  prune(folder);
  return path;
}
