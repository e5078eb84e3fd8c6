/*
 * For each unfinished task, how many tasks in a row must follow it: what graph.h works out for the whole plan, kept.
 * Only those who ask pay for that. They bring it up to date from the events since it was last asked for, and no other
 * operation knows of it. An operation that writes keeps what it finds; one that reads has it in memory.
 */
#pragma once

#include "engine/core/graph.h"

/* In `plugin_data`, under a name that no plugin can have. A task with nothing after it has no row. */
#define CHAINS_OWNER "'.chains'"

/* SQL for the kept number of the task whose id is `id`, in the project ?1. */
#define KEPT_CHAIN(id)                                                                                                           \
  "coalesce((SELECT CAST(kept.value AS BIGINT) FROM plugin_data kept WHERE kept.project_id = ?1 AND kept.plugin = " CHAINS_OWNER \
  " AND kept.key = " id "), 0)"

/* A task whose place among the ready ones may have changed. */
typedef struct Shift {
  Task *task;
  int64_t before; /* its number as it was kept */
} Shift;

typedef struct Chains {
  Op *op;
  Table known;        /* int64_t by id */
  const Graph *graph; /* if all of it had to be measured again; there are then no shifts */
  Shift *shifts;
  size_t shift_count, shift_capacity;
} Chains;

/* Reads the file, so settle first. */
Chains *chains_catch_up(Op *op);

/* Whether any claim has asked for them. */
bool chains_are_kept(Op *op);

int64_t chain_after(Chains *chains, const char *id);

/* The same, for one whose KEPT_CHAIN has just been read. */
int64_t chain_given(Chains *chains, const char *id, int64_t kept);
