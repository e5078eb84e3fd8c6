#include "engine/dispatch/run.h"

#include "engine/core/args.h"
#include "engine/core/ids.h"
#include "engine/core/projects.h"
#include "engine/memory/artifacts.h"
#include "engine/memory/blobs.h"
#include "engine/operations.h"
#include "engine/plan/turns.h"
#include "engine/work/requirements.h"

#include <string.h>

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

static void begin(Op *op) {
  store_begin(op->store, op->access & CHANGES);
  op->in_transaction = true;
}

void op_run(Op *op) {
  const Operation *operation = find_operation(op->request->operation);
  read_request(op, operation);

  /* A task never changes project, and a mistyped id is slow to answer: so a write finds it before the lock. */
  bool writes = op->access & CHANGES;
  if (!writes)
    begin(op);
  const char *task_id = arg_text(op->args, "task_id", TITLE_LIMIT);
  const char *home = task_id ? id_resolve(op, &task_id) : NULL;
  if (writes)
    begin(op);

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
  flows_end_races(op);
  if (op->request->rules && op->project_id && writes)
    requirements_learn(op);
  op_commit(op);
}
