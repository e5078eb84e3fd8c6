#include "store/sqlite/lock.h"

#include <errno.h>
#include <fcntl.h>
#include <pthread.h>
#include <stdlib.h>
#include <sys/file.h>
#include <time.h>
#include <unistd.h>

enum { WAITER_STACK = 256 * 1024 };

/*
 * flock has no time limit, and a library cannot use signals to give it one: so a thread does the blocking. Nothing can
 * call that thread back, and it may outlive every connection. So the module is linked never to be unloaded.
 */
typedef struct Waiter {
  pthread_mutex_t mutex;
  pthread_cond_t finished;
  int fd;
  bool done, taken;
  bool abandoned; /* the caller gave up, and left the descriptor and this struct to the thread */
} Waiter;

static void free_waiter(Waiter *waiter) {
  pthread_mutex_destroy(&waiter->mutex);
  pthread_cond_destroy(&waiter->finished);
  free(waiter);
}

static void *block_on_lock(void *context) {
  Waiter *waiter = context;
  int status = 0;
  while ((status = flock(waiter->fd, LOCK_EX)) != 0 && errno == EINTR) {
  }
  pthread_mutex_lock(&waiter->mutex);
  bool abandoned = waiter->abandoned;
  waiter->done = true;
  waiter->taken = status == 0;
  pthread_cond_signal(&waiter->finished);
  pthread_mutex_unlock(&waiter->mutex);
  if (abandoned) {
    flock(waiter->fd, LOCK_UN);
    close(waiter->fd);
    free_waiter(waiter);
  }
  return NULL;
}

static Waiter *start_waiter(int fd) {
  Waiter *waiter = calloc(1, sizeof *waiter);
  if (!waiter)
    return NULL;
  waiter->fd = fd;
  pthread_mutex_init(&waiter->mutex, NULL);
  pthread_cond_init(&waiter->finished, NULL);
  pthread_attr_t attributes;
  pthread_attr_init(&attributes);
  pthread_attr_setstacksize(&attributes, WAITER_STACK);
  pthread_attr_setdetachstate(&attributes, PTHREAD_CREATE_DETACHED);
  pthread_t thread;
  int status = pthread_create(&thread, &attributes, block_on_lock, waiter);
  pthread_attr_destroy(&attributes);
  if (status == 0)
    return waiter;
  free_waiter(waiter);
  return NULL;
}

static bool await_waiter(Lock *lock, Waiter *waiter, int milliseconds) {
  struct timespec deadline;
  clock_gettime(CLOCK_REALTIME, &deadline);
  long nanoseconds = deadline.tv_nsec + milliseconds % 1000 * 1000000L;
  deadline.tv_sec += milliseconds / 1000 + nanoseconds / 1000000000L;
  deadline.tv_nsec = nanoseconds % 1000000000L;

  pthread_mutex_lock(&waiter->mutex);
  while (!waiter->done && pthread_cond_timedwait(&waiter->finished, &waiter->mutex, &deadline) == 0) {
  }
  bool done = waiter->done;
  bool taken = waiter->taken;
  waiter->abandoned = !done;
  pthread_mutex_unlock(&waiter->mutex);
  if (done)
    free_waiter(waiter);
  else
    lock->fd = -1;
  return taken;
}

/* For when no thread can be had. */
static bool poll_for_lock(const Lock *lock, int milliseconds) {
  for (; milliseconds > 0; milliseconds--) {
    nanosleep(&(struct timespec){.tv_nsec = 1000000L}, NULL);
    if (flock(lock->fd, LOCK_EX | LOCK_NB) == 0)
      return true;
  }
  return false;
}

bool lock_open(Lock *lock, const char *path) {
  if (lock->fd < 0)
    lock->fd = open(path, O_RDONLY | O_CLOEXEC);
  return lock->fd >= 0;
}

bool lock_take(Lock *lock, int milliseconds) {
  if (flock(lock->fd, LOCK_EX | LOCK_NB) == 0)
    return true;
  Waiter *waiter = start_waiter(lock->fd);
  bool taken = waiter ? await_waiter(lock, waiter, milliseconds) : poll_for_lock(lock, milliseconds);
  if (!taken)
    lock_close(lock);
  return taken;
}

void lock_release(Lock *lock) {
  if (lock->fd >= 0)
    flock(lock->fd, LOCK_UN);
}

void lock_close(Lock *lock) {
  if (lock->fd >= 0)
    close(lock->fd);
  lock->fd = -1;
}
