/* The processes that are running, on the systems that show them: Linux and macOS. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <sys/types.h>

typedef struct Process {
  pid_t pid, parent, group;
  bool is_marked; /* its environment holds the mark */
  bool is_kin;    /* false, and the caller's to use */
} Process;

/* Returns their number. `*list` starts as NULL, and is the caller's to free. A mark is a NAME=VALUE. */
size_t list_processes(Process **list, const char *mark);
