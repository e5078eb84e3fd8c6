/*
 * Preloaded into a program, this counts the steps of one kind (FAULT) and strikes at step FAULT_AT, from 1:
 *
 *   allocation   that allocation fails         memory   it and all later ones fail
 *   write        that write or sync fails      disk     it and all later ones find the disk full
 *   kill         SIGKILL before that write     pause    SIGSTOP after that lock call of a SQLite checkpoint
 *
 * The file FAULT_REPORT gets the number of steps so far: at the strike, and at exit.
 */
#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdarg.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/syscall.h>
#include <unistd.h>

/* NOLINTBEGIN(bugprone-reserved-identifier, readability-inconsistent-declaration-parameter-name): glibc's names */
void *__libc_malloc(size_t size);
void *__libc_calloc(size_t count, size_t size);
void *__libc_realloc(void *block, size_t size);

enum { CHECKPOINT_LOCK_BYTE = 121 }; /* of the -shm file: https://sqlite.org/walformat.html */

static const char *fault = "";
static long strike_at;
static _Atomic long steps;

__attribute__((constructor)) static void arm(void) {
  const char *kind = getenv("FAULT");
  const char *at = getenv("FAULT_AT");
  fault = kind ? kind : "";
  strike_at = at ? strtol(at, NULL, 10) : 0;
}

__attribute__((destructor)) static void report(void) {
  const char *path = getenv("FAULT_REPORT");
  int file = path ? open(path, O_WRONLY | O_CREAT, 0644) : -1;
  if (file < 0)
    return;
  char text[32];
  syscall(SYS_write, file, text, snprintf(text, sizeof text, "%ld", (long)steps));
  close(file);
}

static bool strikes(const char *kind, bool lasts) {
  if (strcmp(fault, kind) != 0)
    return false;
  long step = ++steps;
  if (step == strike_at)
    report();
  return step == strike_at || (lasts && strike_at && step > strike_at);
}

static bool allocation_fails(void) {
  if (!strikes("allocation", false) && !strikes("memory", true))
    return false;
  errno = ENOMEM;
  return true;
}

static bool write_fails(void) {
  if (strikes("kill", false))
    raise(SIGKILL);
  int problem = strikes("write", false) ? EIO : strikes("disk", true) ? ENOSPC : 0;
  if (problem)
    errno = problem;
  return problem != 0;
}

void *malloc(size_t size) {
  return allocation_fails() ? NULL : __libc_malloc(size);
}

void *calloc(size_t count, size_t size) {
  return allocation_fails() ? NULL : __libc_calloc(count, size);
}

void *realloc(void *block, size_t size) {
  return allocation_fails() ? NULL : __libc_realloc(block, size);
}

#define NEXT(name) ((__typeof__(&(name)))dlsym(RTLD_NEXT, #name))

ssize_t pwrite64(int file, const void *bytes, size_t size, off64_t offset) {
  return write_fails() ? -1 : NEXT(pwrite64)(file, bytes, size, offset);
}

int ftruncate64(int file, off64_t size) {
  return write_fails() ? -1 : NEXT(ftruncate64)(file, size);
}

int fsync(int file) {
  return write_fails() ? -1 : NEXT(fsync)(file);
}

int fdatasync(int file) {
  return write_fails() ? -1 : NEXT(fdatasync)(file);
}

int fcntl64(int file, int command, ...) {
  static bool in_checkpoint;
  va_list arguments;
  va_start(arguments, command);
  struct flock *lock = va_arg(arguments, struct flock *);
  va_end(arguments);
  int status = NEXT(fcntl64)(file, command, lock);
  if (command != F_SETLK || status != 0)
    return status;
  if (lock->l_start == CHECKPOINT_LOCK_BYTE && lock->l_len == 1)
    in_checkpoint = lock->l_type == F_WRLCK;
  if (in_checkpoint && strikes("pause", false))
    raise(SIGSTOP);
  return status;
}
/* NOLINTEND(bugprone-reserved-identifier, readability-inconsistent-declaration-parameter-name) */
