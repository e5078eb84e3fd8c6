/* An exclusive lock on a file or folder. Waiters sleep in the kernel's queue, and a killed holder frees it. */
#pragma once

#include <stdbool.h>

typedef struct Lock {
  int fd; /* -1 while closed */
} Lock;

/* Opens it if it is not open. Returns false, with errno set, when it cannot. */
bool lock_open(Lock *lock, const char *path);

/* Returns false when the time ran out; the lock is then closed. */
bool lock_take(Lock *lock, int milliseconds);

void lock_release(Lock *lock);
void lock_close(Lock *lock);
