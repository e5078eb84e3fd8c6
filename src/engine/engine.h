/*
 * The engine's public face. An operation takes a map of arguments and gives a value, in one transaction: all of it
 * happens or none. Functions that can fail return a code, and fill in `error` when it is not PDB_OK.
 */
#pragma once

#include "base/arena.h"
#include "base/error.h"
#include "base/value.h"

typedef struct pdb_engine pdb_engine;

/* Where the database is or would be, given --db or NULL. `*location` lives in the arena. */
pdb_code pdb_locate(const char *given, Arena *arena, const char **location, bool *exists, pdb_error *error);

pdb_code pdb_open(const char *location, bool create, pdb_engine **engine, pdb_error *error);

/* Rolls back any open transaction. Accepts NULL. */
void pdb_close(pdb_engine *engine);

typedef struct pdb_request {
  const char *operation;
  Map *args;           /* its own, and any of: agent, project, dry_run */
  const char *agent;   /* the caller, unless `args` names one; may be NULL */
  const char *project; /* likewise */
  int64_t now;         /* epoch milliseconds; 0 for the database's clock */
  bool wants_events;   /* whether to fill in the reply's event range */

  /* Of the plugins in the plan's folder. A slash follows each name, and NULL is none. */
  const char *plugins; /* those that the caller has loaded */
  const char *rules;   /* those of them that can refuse work, which the plan then requires */
  bool skips_plugins;  /* it goes without any on purpose */
} pdb_request;

typedef struct pdb_reply {
  Value value;
  const char *project_id;
  int64_t first_event, last_event; /* the ids of the events that it wrote in that project; 0 for none */
  bool has_flows_due;              /* after a write: the caller should run them, if it can */
} pdb_reply;

/* The reply lives in the arena, and may point into the request. */
pdb_code pdb_call(pdb_engine *engine, const pdb_request *request, Arena *arena, pdb_reply *reply, pdb_error *error);

typedef struct pdb_operation {
  const char *name;
  const char *positional; /* the arguments that a script passes without naming them, space-separated */
  const char *named;      /* the others */
  bool writes;
} pdb_operation;

/* The operations, from 0; NULL past the last. */
const pdb_operation *pdb_operation_at(size_t index);

/* The names of the fields that carry users' JSON as text, in arguments and results alike; NULL ends them. */
extern const char *const pdb_json_fields[];

/* Groups calls into one transaction, or without `writes` into one snapshot. These nest. A failed commit rolls back. */
pdb_code pdb_begin(pdb_engine *engine, bool writes, pdb_error *error);
pdb_code pdb_commit(pdb_engine *engine, pdb_error *error);
void pdb_rollback(pdb_engine *engine);

/* Sleeps until another connection has committed since the last wait, or the time is up. The first wait is over at once.
 */
pdb_code pdb_wait(pdb_engine *engine, int64_t milliseconds, bool *changed, pdb_error *error);

/* For event loops: a descriptor that turns readable when a wait of 0 is worth making; -1 where there is none. */
int pdb_watch(pdb_engine *engine);

pdb_code pdb_backup(pdb_engine *engine, const char *path, pdb_error *error);

/* Reads whole tables of another program's SQLite file, for an importer: {table: [row]}, in the arena. */
pdb_code pdb_read_tables(const char *path, const List *names, Arena *arena, Value *tables, pdb_error *error);

/* Copies everything into a target that holds no project, and verifies it. `rows` is {table: count}, in the arena. */
pdb_code pdb_copy(pdb_engine *source, pdb_engine *target, Arena *arena, Value *rows, pdb_error *error);

/* Opens a private copy of a file, in the newest format. The file is left as it is. */
pdb_code pdb_load(const char *path, pdb_engine **engine, pdb_error *error);

/* See store_replace. `*kept` lives in the arena. */
typedef struct pdb_replacement {
  pdb_engine *source, *target, *witness;
  const char *location;
} pdb_replacement;
pdb_code pdb_replace(const pdb_replacement *replacement, Arena *arena, const char **kept, pdb_error *error);

/* Puts a snapshot into the safe, unless it has this one; and lists the safe. Both results live in the arena. */
pdb_code pdb_keep(pdb_engine *engine, const char *location, Arena *arena, const char **path, pdb_error *error);
pdb_code pdb_list_safe(const char *location, Arena *arena, Value *copies, pdb_error *error);

/* See store_check_place. `*moved_to` lasts until the next call. */
pdb_code pdb_check_place(pdb_engine *engine, const char **moved_to, pdb_error *error);

/* Whether nothing else in this process may open that file, because a connection has locks on it. */
bool pdb_is_open_file(const char *path);
