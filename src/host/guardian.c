/*
 * No program can clean up after its own SIGKILL, so a second, tiny process does: it sleeps on a pipe that only we hold
 * open, and when that closes it kills every process group on a list that the two share.
 */
#include "base/pipes.h"
#include "base/platform.h"
#include "host/host.h"

#include <errno.h>
#include <signal.h>
#include <sys/mman.h>
#include <unistd.h>
#ifdef USE_LINUX
#include <sys/syscall.h>
#endif

enum { PLACES = 4096, MOST_DESCRIPTORS = 65536 };

static Ward *wards;

static int descriptor_limit(void) {
  long limit = sysconf(_SC_OPEN_MAX);
  return limit > 0 && limit < MOST_DESCRIPTORS ? (int)limit : MOST_DESCRIPTORS;
}

/* It must hold nothing of ours open: not the database, and not a pipe whose reader waits for our end. */
static _Noreturn void stand_guard(int lifeline) {
  sigset_t all;
  sigfillset(&all);
  sigprocmask(SIG_SETMASK, &all, NULL);
  setsid();
  dup2(lifeline, STDIN_FILENO);
#if defined(USE_LINUX) && defined(SYS_close_range) /* for which musl has no function */
  if (syscall(SYS_close_range, STDOUT_FILENO, ~0U, 0) != 0)
#endif
    for (int descriptor = descriptor_limit() - 1; descriptor > STDIN_FILENO; descriptor--)
      close(descriptor);
  while (read(STDIN_FILENO, &(char){0}, 1) < 0 && errno == EINTR) {
  }
  for (const Ward *ward = wards; ward < wards + PLACES; ward++) {
    if (ward->group && *ward->mark)
      signal_escapees(ward->group, ward->mark, SIGKILL);
    if (ward->group)
      kill(-ward->group, SIGKILL);
  }
  _exit(0);
}

bool guardian_start(void) {
  int ends[2];
  if (wards)
    return true;
  void *shared = mmap(NULL, PLACES * sizeof(Ward), PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
  if (shared == MAP_FAILED || !open_pipe(ends, 0))
    return false;
  wards = shared;
  pid_t guardian = fork();
  if (guardian == 0)
    stand_guard(ends[0]);
  close(ends[0]);
  return guardian > 0;
}

Ward *guardian_free_place(void) {
  for (int place = 0; wards && place < PLACES; place++)
    if (!wards[place].group)
      return &wards[place];
  return NULL;
}
