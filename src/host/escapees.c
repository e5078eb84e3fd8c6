/*
 * Ending the descendants of a child that have left its process group, as `setsid` does. They are the processes that
 * carry the child's mark in their environment, and the descendants of those and of the child.
 */
#include "host/census.h"
#include "host/host.h"

#include <signal.h>
#include <stdlib.h>

enum { MOST_PASSES = 8 };

static void adopt_children(Process *list, size_t count, Process *parent) { /* NOLINT(misc-no-recursion) */
  parent->is_kin = true;
  for (Process *process = list; process < list + count; process++)
    if (!process->is_kin && process->parent == parent->pid)
      adopt_children(list, count, process);
}

/* Returns whether there were any. */
static bool signal_once(pid_t group, const char *mark, int signal) {
  Process *list = NULL;
  size_t count = list_processes(&list, mark);
  bool found = false;
  for (size_t i = 0; i < count; i++)
    if (!list[i].is_kin && (list[i].is_marked || list[i].group == group))
      adopt_children(list, count, &list[i]);
  for (size_t i = 0; i < count; i++)
    if (list[i].is_kin && list[i].group != group) /* without a mark, it cannot be found once its parent is gone */
      found = kill(list[i].pid, list[i].is_marked ? signal : SIGKILL) == 0 || found;
  free(list);
  return found;
}

void signal_escapees(pid_t group, const char *mark, int signal) {
  /* One may have forked meanwhile. */
  for (int pass = 0; pass < MOST_PASSES && signal_once(group, mark, signal) && signal == SIGKILL; pass++) {
  }
}
