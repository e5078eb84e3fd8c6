/* What one operation knows while it runs. All of it is gone when it ends. */
#pragma once

#include "base/call.h"
#include "base/table.h"
#include "base/text.h"
#include "engine/core/task.h"
#include "engine/engine.h"
#include "store/store.h"

#include <inttypes.h>

struct Op {
  Store *store;
  const pdb_request *request;
  pdb_reply *reply;
  unsigned access; /* see operations.h */
  bool in_transaction, dry_run;

  Map *args;
  int64_t now;
  const char *agent;    /* "default" when the caller gave no name */
  bool named;           /* whether it gave one */
  const Map *agent_row; /* see core/agents.c */
  Task *task;           /* the one named by the `task_id` argument, or NULL */

  const char *project_id;
  int64_t project_seq;
  Map *project;                 /* as callers see it */
  int64_t counts[STATUS_COUNT]; /* of its tasks, kept up to date */
  int64_t flows_due;            /* likewise */
  bool counts_changed;
  const char *required_plugins; /* see work/requirements.c */

  Table loaded;   /* tasks by id */
  Table outlines; /* by id; see core/relatives.c */
  Tasks unsettled, unsaved;
  bool has_met_tags, has_met_parents, has_met_assignees; /* on a loaded task, and so likely on the next */

  /* What it has caused so far, for its reply. A later step may have moved a task on again. */
  Tasks readied, blocked, cancelled, stranded, races_won, deleted;
  const char *claimed_id;

  struct Event *events;
  size_t event_count, event_capacity;
  struct Document *documents; /* for the search index */
  size_t document_count, document_capacity;
  const char *content_hash; /* of the `content` argument, worked out before the lock was taken */
  uint64_t random;          /* the state of the generator of ids; 0 until it is seeded */
};

/* op->task, for an operation that cannot do without one. */
static inline Task *op_task(const Op *op) {
  if (!op->task)
    fail(PDB_BAD_REQUEST, "plandb list shows the ids", "a task id is needed");
  return op->task;
}

/* Writes everything out and commits, so that a refusal that follows keeps what was done. */
void op_commit(Op *op);

/* If the operation writes, waits for its turn: see store_lock. */
void op_lock(Op *op, const char *name);

/* Sets op->now. Call it after waiting for a lock, which may take long. */
void op_read_clock(Op *op);
