#include "host/census.h"

#include "base/platform.h"

#include <stdlib.h>
#include <string.h>

#if defined(USE_LINUX)

#include <dirent.h>
#include <stdio.h>

enum { PATH_SIZE = 64, STAT_SIZE = 512 };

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

size_t list_processes(Process **list, const char *mark) {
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

#elif defined(USE_MACOS)

#include <sys/proc.h>
#include <sys/sysctl.h>

enum { NEWCOMERS_ROOM = 64 * sizeof(struct kinfo_proc) };

/* What sysctl has under a name of three numbers, and a NUL; or NULL. The caller frees it. */
static void *ask_kernel(int name[3], size_t *size) {
  if (sysctl(name, 3, NULL, size, NULL, 0) != 0)
    return NULL;
  *size += NEWCOMERS_ROOM;
  char *answer = calloc(*size + 1, 1);
  if (answer && sysctl(name, 3, answer, size, NULL, 0) == 0)
    return answer;
  free(answer);
  return NULL;
}

/* The kernel gives argc, the program's path, padding, the arguments and then the variables. */
static bool carries(pid_t pid, const char *mark) {
  size_t size = 0;
  char *block = ask_kernel((int[]){CTL_KERN, KERN_PROCARGS2, pid}, &size);
  bool found = false;
  if (block && size > sizeof(int)) {
    int arguments = 0;
    memcpy(&arguments, block, sizeof arguments);
    const char *at = strchr(block + sizeof arguments, '\0');
    while (at < block + size && !*at)
      at++;
    for (; !found && at < block + size; at += strlen(at) + 1)
      found = arguments-- <= 0 && strcmp(at, mark) == 0;
  }
  free(block);
  return found;
}

size_t list_processes(Process **list, const char *mark) {
  size_t size = 0;
  struct kinfo_proc *all = ask_kernel((int[]){CTL_KERN, KERN_PROC, KERN_PROC_ALL}, &size);
  size_t total = all ? size / sizeof *all : 0;
  size_t count = 0;
  *list = calloc(total + 1, sizeof **list);
  for (size_t i = 0; *list && i < total; i++) {
    pid_t pid = all[i].kp_proc.p_pid;
    if (pid > 1 && all[i].kp_proc.p_stat != SZOMB)
      (*list)[count++] = (Process){pid, all[i].kp_eproc.e_ppid, all[i].kp_eproc.e_pgid, carries(pid, mark), false};
  }
  free(all);
  return count;
}

#else

size_t list_processes(Process **list, const char *mark) {
  (void)list, (void)mark;
  return 0;
}

#endif
