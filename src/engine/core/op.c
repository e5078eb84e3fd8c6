#include "engine/core/op.h"

#include "engine/core/agents.h"
#include "engine/core/events.h"
#include "engine/core/projects.h"
#include "engine/core/search_index.h"
#include "engine/core/state.h"
#include "engine/operations.h"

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
  op->reply->has_flows_due = op->flows_due > 0 && (op->access & CHANGES);
  events_save(op);
  search_save(op);
  store_commit(op->store);
  op->in_transaction = false;
}
