/* Finding the database file. */
#include "base/call.h"
#include "base/text.h"
#include "store/postgres/postgres.h"
#include "store/store.h"

#include <errno.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#define FILE_NAME ".plandb.db"

static bool is_there(const char *path) {
  struct stat status;
  return stat(path, &status) == 0;
}

/* Folders are absolute and end in no slash, so the root is "". NULL is above it. */
static const char *parent_of(const char *folder) {
  const char *slash = strrchr(folder, '/');
  return slash ? copy_text(folder, (size_t)(slash - folder)) : NULL;
}

static const char *resolve(const char *folder, const char *path) {
  return path[0] == '/' ? path : format("%s/%s", folder, path);
}

/* The path that follows `prefix` on the first line of one of git's pointer files, or NULL. */
static const char *follow_pointer(const char *folder, const char *name, const char *prefix) {
  char line[PATH_MAX];
  FILE *file = fopen(resolve(folder, name), "re");
  if (!file)
    return NULL;
  bool found = fgets(line, sizeof line, file) && strncmp(line, prefix, strlen(prefix)) == 0;
  fclose(file);
  if (!found)
    return NULL;
  const char *path = line + strlen(prefix);
  return resolve(folder, copy_text(path, strcspn(path, "\r\n")));
}

/* If `folder` is the top of a linked git worktree, the top of the main one. */
static const char *main_worktree(const char *folder) {
  const char *private_git = follow_pointer(folder, ".git", "gitdir: ");
  const char *common_git = private_git ? follow_pointer(private_git, "commondir", "") : NULL;
  char real[PATH_MAX];
  return common_git && realpath(common_git, real) ? parent_of(real) : NULL;
}

static const char *current_folder(void) {
  char folder[PATH_MAX];
  if (!getcwd(folder, sizeof folder))
    fail(PDB_NOT_FOUND, "change to a folder that exists", "the current folder cannot be read: %s", strerror(errno));
  return copy_text(folder, same(folder, "/") ? 0 : strlen(folder));
}

static const char *search_upwards(const char *start) {
  const char *folder = start;
  bool in_main_worktree = false;
  while (folder) {
    const char *path = resolve(folder, FILE_NAME);
    if (is_there(path))
      return path;
    const char *main = in_main_worktree ? NULL : main_worktree(folder);
    if (main) {
      /* Go on from the same place in the main worktree; a new file goes there too, so that all worktrees share it. */
      const char *twin = format("%s%s", main, start + strlen(folder));
      folder = start = is_there(twin) ? twin : main;
      in_main_worktree = true;
    } else {
      folder = parent_of(folder);
    }
  }
  return resolve(start, FILE_NAME);
}

const char *store_locate(const char *given, bool *exists) {
  if (given && !*given)
    fail(PDB_BAD_REQUEST, "name a file, or leave --db out", "the database path is empty");
  const char *path = given ? given : getenv("PLANDB_DB");
  if (path && postgres_is_url(path)) {
    *exists = false; /* only connecting can tell */
    return path;
  }
  if (path && strstr(path, "://"))
    fail(PDB_BAD_REQUEST, "give a file's path, or a postgres:// URL", "plandb has no store for %.*s:// URLs",
         (int)strcspn(path, ":"), path);
  if (!path || !*path)
    path = search_upwards(current_folder());
  else if (path[0] != '/' && !same(path, ":memory:"))
    path = resolve(current_folder(), path);
  *exists = is_there(path);
  return path;
}
