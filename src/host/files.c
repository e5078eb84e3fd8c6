/* plandb.native.files: what Lua's io library lacks. A failure gives nil, a message and errno, as io does. */
#include "base/pipes.h"
#include "host/host.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

/* kind(path) -> "file", "folder" or "other", and its size; or nothing. Links are followed. */
static int kind(lua_State *L) {
  struct stat status;
  if (stat(luaL_checkstring(L, 1), &status) != 0)
    return 0;
  lua_pushstring(L, S_ISREG(status.st_mode) ? "file" : S_ISDIR(status.st_mode) ? "folder" : "other");
  lua_pushinteger(L, status.st_size);
  return 2;
}

/* is_executable(path) -> boolean */
static int is_executable(lua_State *L) {
  lua_pushboolean(L, access(luaL_checkstring(L, 1), X_OK) == 0);
  return 1;
}

static int close_folder(lua_State *L) {
  DIR **folder = lua_touserdata(L, 1);
  if (*folder)
    closedir(*folder);
  return 0;
}

/* list(folder) -> its names, in no order */
static int list(lua_State *L) {
  const char *path = luaL_checkstring(L, 1);
  DIR **folder = lua_newuserdatauv(L, sizeof(DIR *), 0);
  *folder = NULL;
  if (luaL_newmetatable(L, "plandb.folder")) {
    lua_pushcfunction(L, close_folder);
    lua_setfield(L, -2, "__close");
  }
  lua_setmetatable(L, -2);
  lua_toclose(L, -1);
  *folder = opendir(path);
  if (!*folder)
    return luaL_fileresult(L, 0, path);
  lua_newtable(L);
  lua_Integer count = 0;
  for (const struct dirent *entry = NULL; (entry = readdir(*folder));) {
    if (strcmp(entry->d_name, ".") != 0 && strcmp(entry->d_name, "..") != 0) {
      lua_pushstring(L, entry->d_name);
      lua_rawseti(L, -2, ++count);
    }
  }
  return 1;
}

/* real(path) -> the absolute path, through every link */
static int real(lua_State *L) {
  const char *path = luaL_checkstring(L, 1);
  char resolved[PATH_MAX];
  if (!realpath(path, resolved))
    return luaL_fileresult(L, 0, path);
  lua_pushstring(L, resolved);
  return 1;
}

/* make_folder(path) -> true, also if it is there */
static int make_folder(lua_State *L) {
  const char *path = luaL_checkstring(L, 1);
  return luaL_fileresult(L, mkdir(path, 0777) == 0 || errno == EEXIST, path);
}

static bool sync_to_disk(int descriptor) {
#ifdef F_FULLFSYNC /* macOS's fsync stops at the drive's cache. Not every file system has this */
  if (fcntl(descriptor, F_FULLFSYNC) == 0)
    return true;
#endif
  return fsync(descriptor) == 0;
}

/* replace(path, bytes) -> true. A reader sees the old file or the new one, never a part. Its mode and links are kept.
 */
static int replace(lua_State *L) {
  const char *given = luaL_checkstring(L, 1);
  size_t size = 0;
  const char *bytes = luaL_checklstring(L, 2, &size);
  char resolved[PATH_MAX];
  const char *path = realpath(given, resolved) ? resolved : given;
  const char *slash = strrchr(path, '/');
  size_t folder_size = slash ? (size_t)(slash - path) + 1 : 0;
  const char *draft =
      lua_pushfstring(L, "%s.%s.%d", lua_pushlstring(L, path, folder_size), path + folder_size, (int)getpid());

  struct stat old;
  unlink(draft);
  int descriptor = open(draft, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
  if (descriptor < 0)
    return luaL_fileresult(L, 0, given);
  bool ok = (stat(path, &old) != 0 || fchmod(descriptor, old.st_mode & 07777) == 0) &&
            write_all(descriptor, bytes, size) && sync_to_disk(descriptor) && rename(draft, path) == 0;
  int cause = errno;
  close(descriptor);
  if (!ok)
    unlink(draft);
  errno = cause;
  return luaL_fileresult(L, ok, given);
}

static FILE *check_file(lua_State *L) {
  const luaL_Stream *stream = luaL_checkudata(L, 1, LUA_FILEHANDLE);
  luaL_argcheck(L, stream->closef, 1, "the file is closed");
  return stream->f;
}

/* lock(file, "wait" | "try" | "share") -> true, once no other process has it locked. Closing the file unlocks it. */
static int lock(lua_State *L) {
  static const char *const names[] = {"wait", "try", "share", NULL};
  static const int ways[] = {LOCK_EX, LOCK_EX | LOCK_NB, LOCK_SH | LOCK_NB};
  int way = ways[luaL_checkoption(L, 2, "wait", names)];
  int descriptor = fileno(check_file(L));
  fcntl(descriptor, F_SETFD, FD_CLOEXEC); /* or a daemon that a child leaves behind would keep the lock */
  return luaL_fileresult(L, flock(descriptor, way) == 0, NULL);
}

/* truncate(file, size) -> true */
static int truncate_file(lua_State *L) {
  FILE *file = check_file(L);
  return luaL_fileresult(L, fflush(file) == 0 && ftruncate(fileno(file), luaL_checkinteger(L, 2)) == 0, NULL);
}

/* sync(file) -> true, once what was written is on the disk */
static int sync_file(lua_State *L) {
  FILE *file = check_file(L);
  return luaL_fileresult(L, fflush(file) == 0 && sync_to_disk(fileno(file)), NULL);
}

static int close_stream(lua_State *L) {
  return luaL_fileresult(L, fclose(((luaL_Stream *)lua_touserdata(L, 1))->f) == 0, NULL);
}

/* reserve_stdout() -> a file for standard output, and its descriptor. Whatever else writes there now goes to stderr. */
static int reserve_stdout(lua_State *L) {
  luaL_Stream *stream = lua_newuserdatauv(L, sizeof *stream, 0);
  stream->closef = NULL;
  luaL_setmetatable(L, LUA_FILEHANDLE);
  fflush(stdout);
  int descriptor = fcntl(STDOUT_FILENO, F_DUPFD_CLOEXEC, STDERR_FILENO + 1);
  stream->f = descriptor < 0 ? NULL : fdopen(descriptor, "w");
  if (!stream->f || dup2(STDERR_FILENO, STDOUT_FILENO) < 0)
    return luaL_fileresult(L, 0, "standard output");
  stream->closef = close_stream;
  lua_pushinteger(L, descriptor);
  return 2;
}

/* restore_stdout(file): undoes reserve_stdout */
static int restore_stdout(lua_State *L) {
  FILE *file = check_file(L);
  fflush(stdout);
  return luaL_fileresult(L, fflush(file) == 0 && dup2(fileno(file), STDOUT_FILENO) >= 0, "standard output");
}

int open_files_module(lua_State *L) {
  static const luaL_Reg functions[] = {{"kind", kind},
                                       {"is_executable", is_executable},
                                       {"list", list},
                                       {"real", real},
                                       {"make_folder", make_folder},
                                       {"replace", replace},
                                       {"lock", lock},
                                       {"truncate", truncate_file},
                                       {"sync", sync_file},
                                       {"reserve_stdout", reserve_stdout},
                                       {"restore_stdout", restore_stdout},
                                       {NULL, NULL}};
  luaL_newlib(L, functions);
  return 1;
}
