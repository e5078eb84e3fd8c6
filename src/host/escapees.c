/*
 * Ending the descendants of a child that have left its process group, as `setsid` does. Only Linux shows them: they
 * are the processes that carry the child's mark in their environment, and the descendants of those and of the child.
 */
#include "base/platform.h"
#include "host/host.h"

#ifdef USE_LINUX

#include <dirent.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { PATH_SIZE = 64, STAT_SIZE = 512, MOST_PASSES = 8 };

typedef struct Process {
  pid_t pid, parent, group;
  bool is_marked, is_kin;
} Process;

static FILE *open_entry(pid_t pid, const char *name) {
  char path[PATH_SIZE];
  snprintf(path, sizeof path, "/proc/%d/%s", (int)pid, name);
  return fopen(path, "re");
}

static bool carries(pid_t pid, const char *mark) {
  FILE *environment = open_entry(pid, "environ");
  if (!environment)
    return false;
  char *variable = NULL;
  size_t room = 0;
  bool found = false;
  while (!found && getdelim(&variable, &room, '\0', environment) > 0)
    found = strcmp(variable, mark) == 0;
  free(variable);
  fclose(environment);
  return found;
}

/* False if it has ended. */
static bool read_process(Process *process, const char *mark) {
  FILE *stat = open_entry(process->pid, "stat");
  if (!stat)
    return false;
  char line[STAT_SIZE];
  line[fread(line, 1, sizeof line - 1, stat)] = '\0';
  fclose(stat);
  char *rest = strrchr(line, ')'); /* after its name come ") STATE PARENT GROUP" */
  if (!rest || strlen(rest) < strlen(") S 1 1") || rest[2] == 'Z')
    return false;
  process->parent = (pid_t)strtol(rest + 3, &rest, 10);
  process->group = (pid_t)strtol(rest, NULL, 10);
  process->is_marked = carries(process->pid, mark);
  return true;
}

static size_t list_processes(Process **list, const char *mark) {
  DIR *folder = opendir("/proc");
  size_t count = 0;
  for (const struct dirent *entry = NULL; folder && (entry = readdir(folder));) {
    Process process = {.pid = (pid_t)strtol(entry->d_name, NULL, 10)};
    Process *longer = NULL;
    if (process.pid > 1 && read_process(&process, mark) && (longer = realloc(*list, (count + 1) * sizeof process))) {
      *list = longer;
      longer[count++] = process;
    }
  }
  if (folder)
    closedir(folder);
  return count;
}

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

#else

void signal_escapees(pid_t group, const char *mark, int signal) {
  (void)group, (void)mark, (void)signal;
}

#endif
