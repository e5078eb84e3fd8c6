#include "engine/work/claims.h"

#include "engine/core/agents.h"
#include "engine/core/args.h"
#include "engine/core/events.h"
#include "engine/core/ids.h"
#include "engine/core/queue.h"
#include "engine/core/state.h"
#include "engine/operations.h"
#include "engine/work/attempts.h"
#include "engine/work/chain_queue.h"
#include "engine/work/holder.h"
#include "engine/work/requirements.h"

enum { DEFAULT_LEASE_MS = 30 * 60 * 1000, MAX_CANDIDATES = 10000 };

QueueFilter claim_filter(Op *op, const Map *args) {
  return (QueueFilter){.scope = agent_scope(op), .kind = arg_name(args, "kind"), .tag = arg_name(args, "tag")};
}

int64_t claim_lease_ms(const Map *args) {
  return arg_milliseconds(args, "lease", DEFAULT_LEASE_MS);
}

static bool is_by_chain(const Map *args) {
  return same(arg_choice(args, "order", "queue chain"), "chain");
}

Value op_candidates(Op *op) {
  QueueFilter filter = claim_filter(op, op->args);
  const char *after = arg_name(op->args, "after");
  size_t limit = (size_t)arg_integer(op->args, "limit", 0, MAX_CANDIDATES, 1);
  const Task *last = after ? task_named(op, after) : NULL;
  return VALUE(tasks_records(op, (is_by_chain(op->args) ? chain_queue_head : queue_head)(op, &filter, last, limit)));
}

static Task *task_to_claim(Op *op, Task *task, const Map *args) {
  if (!task) {
    QueueFilter filter = claim_filter(op, args);
    const Tasks *head = queue_head(op, &filter, NULL, 1);
    return head->count ? head->items[0] : NULL;
  }
  if (task->status != READY)
    fail_in_state(op, task, "is not claimable");
  if (task->assignee && !same(task->assignee, op->agent) && !arg_flag(args, "force"))
    fail(PDB_CONFLICT, format("plandb task update %s --assign '' opens it to all; --force overrides", task->id),
         "%s is not claimable: it is assigned to %s", task->id, task->assignee);
  if (arg_flag(args, "routed")) { /* a router chose it, and gets no more than the queue would have given */
    QueueFilter filter = claim_filter(op, args);
    if (!queue_matches(op, task, &filter))
      fail(PDB_CONFLICT, NULL, "%s is not claimable: it is outside the scope, kind or tag asked for", task->id);
  }
  return task;
}

/* Unlike task_to_claim it writes, since it keeps the chains: also for a router, whose reads could keep nothing. */
static Task *task_to_claim_by_chain(Op *op, Task *task, const Map *args) {
  if (task) {
    task_to_claim(op, task, args);
    op_keep_chains(op);
    return task;
  }
  QueueFilter filter = claim_filter(op, args);
  const Tasks *head = chain_queue_head(op, &filter, NULL, 1);
  return head->count ? head->items[0] : NULL;
}

/* A hook checks such limits before the lock, where racing agents could all pass; so it can have them checked here too.
 */
static void check_capacity(Op *op, const Map *args) {
  int64_t running = op->counts[CLAIMED] + op->counts[RUNNING];
  int64_t max_held = arg_integer(args, "max_held", 0, INT64_MAX, ABSENT);
  pdb_code code =
      arg_flag(args, "routed") ? PDB_CONFLICT : PDB_REFUSED; /* a lost race, after which routers are asked again */
  if (running >= arg_integer(args, "max_running", 0, INT64_MAX, INT64_MAX))
    fail(code, "try again when one has finished", "the limit on work in progress is reached: %" PRId64 " running",
         running);
  if (max_held != ABSENT && (int64_t)agent_held_tasks(op, op->agent)->count >= max_held)
    fail(code, "finish one first; plandb resume shows it", "%s may hold only %" PRId64 " at a time", op->agent,
         max_held);
}

static void start(Op *op, Task *task, Map *payload) {
  task_set_status(op, task, RUNNING);
  task->started_at = op->now;
  record_event(op, "task_started", task, payload);
}

Task *claim_task(Op *op, Task *wanted, const Map *args) {
  int64_t lease_ms = claim_lease_ms(args);
  if (!wanted && !is_by_chain(args))
    FORESEE(op->store, task_to_claim(op, NULL, args));
  sweep(op);
  Task *task = (is_by_chain(args) ? task_to_claim_by_chain : task_to_claim)(op, wanted, args);
  if (!task)
    return NULL;
  check_capacity(op, args);

  task_set_status(op, task, CLAIMED);
  task->agent_id = op->agent;
  task->attempt++;
  task->claimed_at = op->now;
  task->contested = task->contested || task->lapsed;
  task->lapsed = false;
  task->lease_ms = lease_ms;
  task->gate = arg_given(args, "gate") ? arg_name(args, "gate") : task->gate;
  lease_renew(op, task);
  op->claimed_id = task->id;
  Map *payload = record_of("attempt", VALUE(task->attempt));
  requirements_check(op, payload);
  if (arg_flag(args, "force"))
    PUT(payload, "forced", value_bool(true));
  record_event(op, "task_claimed", task, payload);
  if (arg_flag(args, "start"))
    start(op, task, NULL);
  return task;
}

Value op_claim(Op *op) {
  Task *task = claim_task(op, op->task, op->args);
  return task ? VALUE(task_record(op, task)) : value_null();
}

Value op_start(Op *op) {
  Task *task = reported_task(op);
  Map *payload = holder_check(op, task);
  if (!is_held(task->status))
    fail_in_state(op, task, "cannot be started");
  if (task->status == CLAIMED)
    start(op, task, payload);
  lease_renew(op, task);
  return VALUE(task_record(op, task));
}
