#include "store/locate.h"

#include "base/call.h"
#include "base/text.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <sys/mman.h>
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

static const char *private_git_of(const char *folder) {
  return follow_pointer(folder, ".git", "gitdir: ");
}

/* If `folder` is the top of a linked git worktree, the top of the main one. */
static const char *main_worktree(const char *folder) {
  const char *private_git = private_git_of(folder);
  const char *common_git = private_git ? follow_pointer(private_git, "commondir", "") : NULL;
  char real[PATH_MAX];
  return common_git && realpath(common_git, real) ? parent_of(real) : NULL;
}

/* As memmem, which not every system declares. */
static bool contains(const char *bytes, size_t size, const char *part, size_t part_size) {
  const char *end = bytes + size;
  for (const char *at = bytes; (at = memchr(at, *part, (size_t)(end - at))); at++)
    if ((size_t)(end - at) >= part_size && memcmp(at, part, part_size) == 0)
      return true;
  return false;
}

/*
 * Whether a worktree's index may list `name`. Up to version 3 a name is spelled out, and ends in NUL. Version 4
 * abbreviates names, and a split index ("link") keeps them elsewhere, so with those it may.
 */
static bool may_track(const char *top, const char *name) {
  enum { VERSION_BYTE = 7, LAST_PLAIN_VERSION = 3 };
  struct stat status;
  int index = open(resolve(private_git_of(top), "index"), O_RDONLY | O_CLOEXEC);
  if (index < 0)
    return false;
  size_t size = fstat(index, &status) == 0 ? (size_t)status.st_size : 0;
  char *bytes = size > VERSION_BYTE ? mmap(NULL, size, PROT_READ, MAP_PRIVATE, index, 0) : MAP_FAILED;
  close(index);
  if (bytes == MAP_FAILED)
    return false;
  bool may = bytes[VERSION_BYTE] > LAST_PLAIN_VERSION || contains(bytes, size, name, strlen(name) + 1) ||
             contains(bytes, size, "link\0", sizeof "link\0");
  munmap(bytes, size);
  return may;
}

/* A committed plan has a stale copy in every linked worktree. The real one is the main worktree's. */
static const char *original_of(const char *path) {
  const char *top = parent_of(path);
  while (top && !is_there(resolve(top, ".git")))
    top = parent_of(top);
  const char *main = top ? main_worktree(top) : NULL;
  if (!main)
    return path;
  const char *name = path + strlen(top) + 1;
  return is_there(resolve(main, name)) && may_track(top, name) ? resolve(main, name) : path;
}

static const char *current_folder(void) {
  char folder[PATH_MAX];
  if (!getcwd(folder, sizeof folder))
    fail(PDB_NOT_FOUND, "change to a folder that exists", "the current folder cannot be read: %s", strerror(errno));
  return copy_text(folder, same(folder, "/") ? 0 : strlen(folder));
}

static const char *search_upwards(const char *start, const char *name) {
  const char *folder = start;
  bool in_main_worktree = false;
  while (folder) {
    const char *path = resolve(folder, name);
    if (is_there(path))
      return original_of(path);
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
  return resolve(start, name);
}

/* A job was told where its plan is when it started. If that folder has been renamed since, the job moved with it. */
static const char *follow_rename(const char *path) {
  const char *task = getenv("PLANDB_TASK_ID");
  if (!task || !*task || is_there(format("%s/", parent_of(path))))
    return path;
  const char *found = search_upwards(current_folder(), strrchr(path, '/') + 1);
  return is_there(found) ? found : path;
}

bool store_is_postgres(const char *location) {
  return strncasecmp(location, "postgres://", strlen("postgres://")) == 0 ||
         strncasecmp(location, "postgresql://", strlen("postgresql://")) == 0;
}

const char *store_locate(const char *given, bool *exists) {
  if (given && !*given)
    fail(PDB_BAD_REQUEST, "name a file, or leave --db out", "the database path is empty");
  const char *path = given ? given : getenv("PLANDB_DB");
  if (path && store_is_postgres(path)) {
    *exists = false; /* only connecting can tell */
    return path;
  }
  if (path && strstr(path, "://"))
    fail(PDB_BAD_REQUEST, "give a file's path, or a postgres:// URL", "plandb has no store for %.*s:// URLs",
         (int)strcspn(path, ":"), path);
  if (!path || !*path)
    path = search_upwards(current_folder(), FILE_NAME);
  else if (path[0] == '/' && !given)
    path = follow_rename(path);
  else if (path[0] != '/' && !same(path, ":memory:"))
    path = resolve(current_folder(), path);
  *exists = is_there(path);
  return path;
}
