/* The life of one operation: check its arguments, find its project, run it, write out what it changed. */
#include "engine/operations.h"

#include "engine/core/args.h"
#include "engine/core/events.h"
#include "engine/core/ids.h"
#include "engine/core/state.h"
#include "engine/memory/artifacts.h"
#include "engine/memory/blobs.h"
#include "engine/memory/search.h"
#include "engine/plan/projects.h"
#include "engine/team/agents.h"
#include "engine/work/requirements.h"

#include <string.h>

enum {
  CHANGES = 1 << 0,
  IN_PROJECT = 1 << 1,
  NEEDS_ACTIVE = 1 << 2, /* refused in an archived project */
  BY_AGENT = 1 << 3,     /* registers its caller */
  RENEWS = 1 << 4,       /* renews all its caller's leases */
  HASHES = 1 << 5,       /* stores its `content` argument by hash */

  READS_FILE = 0,
  WRITES_FILE = CHANGES,
  READS = IN_PROJECT,
  MAINTAINS = CHANGES | IN_PROJECT,
  WRITES_SETTINGS = MAINTAINS | RENEWS,
  /* Two agents may share a name, so claiming or reporting one task says nothing about the name's other tasks. */
  REPORTS = MAINTAINS | NEEDS_ACTIVE | BY_AGENT,
  WRITES_FOR_AGENT = MAINTAINS | NEEDS_ACTIVE, /* about an agent that need not be the caller */
  WRITES = REPORTS | RENEWS,
};

typedef struct Operation {
  pdb_operation public;
  unsigned access;
  Value (*run)(Op *op);
} Operation;

#define DEFINE_OPERATION(name, access, positional, named) \
  {{#name, positional, named, ((access)&CHANGES) != 0}, access, op_##name},
static const Operation operations[] = {OPERATIONS(DEFINE_OPERATION)};

const pdb_operation *pdb_operation_at(size_t index) {
  return index < COUNT_OF(operations) ? &operations[index].public : NULL;
}

static const Operation *find_operation(const char *name) {
  for (size_t i = 0; i < COUNT_OF(operations); i++)
    if (strcmp(operations[i].public.name, name) == 0)
      return &operations[i];
  fail(PDB_BAD_REQUEST, NULL, "the engine has no operation '%s'", name);
}

static void read_request(Op *op, const Operation *operation) {
  const pdb_request *request = op->request;
  op->access = operation->access;
  op->args = request->args ? request->args : map_new();
  args_accept(op->args, format("%s %s agent project dry_run", operation->public.positional, operation->public.named));

  const char *agent = arg_name(op->args, "agent");
  if (!agent && request->agent)
    agent = check_name("agent", value_text(request->agent));
  op->named = agent != NULL;
  op->agent = agent ? agent : "default";
  op->dry_run = arg_flag(op->args, "dry_run");
  if (op->access & HASHES)
    op->content_hash = blob_hash(artifact_content(op->args));
}

void op_lock(Op *op, const char *name) {
  if (op->access & CHANGES)
    store_lock(op->store, name);
}

void op_read_clock(Op *op) {
  op->now = op->request->now ? op->request->now : store_now(op->store);
}

void op_commit(Op *op) {
  settle(op);
  if (op->project_id && (op->access & RENEWS))
    agent_renew_leases(op);
  if (op->access & BY_AGENT)
    agent_touch(op, op->agent, op->claimed_id);
  tasks_save(op);
  project_save_counts(op);
  if (op->dry_run)
    return;
  op->reply->project_id = op->project_id;
  events_save(op);
  search_save(op);
  store_commit(op->store);
  op->in_transaction = false;
}

void op_run(Op *op) {
  const Operation *operation = find_operation(op->request->operation);
  read_request(op, operation);

  /* A task never changes project, and a mistyped id is slow to answer: so this comes before the lock. */
  const char *task_id = arg_text(op->args, "task_id", TITLE_LIMIT);
  const char *home = task_id ? id_resolve(op, &task_id) : NULL;

  store_begin(op->store, op->access & CHANGES);
  op->in_transaction = true;
  if (op->access & IN_PROJECT) {
    project_enter(op, home, task_id);
  } else {
    op_lock(op, "");
    op_read_clock(op);
  }
  if (op->access & NEEDS_ACTIVE)
    project_check_active(op);
  if (task_id)
    op->task = task_get(op, task_id);

  op->reply->value = operation->run(op);
  if (op->request->rules && op->project_id && (op->access & CHANGES))
    requirements_learn(op);
  op_commit(op);
}
