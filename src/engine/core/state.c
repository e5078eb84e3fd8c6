#include "engine/core/state.h"

#include "engine/core/asks.h"
#include "engine/core/events.h"
#include "engine/core/flows.h"
#include "engine/core/queue.h"
#include "engine/core/relatives.h"
#include "engine/core/reviews.h"
#include "engine/operations.h"

static void tell_parent(Op *op, const Task *task, Status old) {
  int opened = is_open(task->status) - is_open(old);
  int finished = is_done(task->status) - is_done(old);
  Task *parent = opened || finished ? task_parent(op, task) : NULL;
  if (!parent)
    return;
  parent->children_open += opened;
  parent->children_done += finished;
  task_changed(op, parent);
}

/* A plugin pins a task while it does what cannot be undone, so that the plan cannot come to say otherwise. */
void task_check_unpinned(const Op *op, const Task *task) {
  if (task->gate_stage == PINNED_AT_GATE && !op->request->skips_plugins)
    fail(PDB_CONFLICT, "try again in a moment; if no worker runs, plandb go --wait sees it through",
         "%s cannot be changed just now: it is passing the gate %s", task->id, task->gate);
}

void task_set_status(Op *op, Task *task, Status status) {
  Status old = task->status;
  task_check_unpinned(op, task);
  task->gate_stage = NOT_AT_GATE;
  if (status != PENDING && task_is_deferred(task))
    task_defer(op, task, 0);
  if (task->review_until)
    review_abandon(op, task, "withdrawn", NULL);
  if (task->asking && status != old && !is_held(status))
    ask_close(op, task, "withdrawn", NULL, NULL);
  task->status = status;
  task_changed(op, task);
  if (status == old)
    return;

  op->counts[old]--;
  op->counts[status]++;
  op->counts_changed = true;
  if (old == READY)
    queue_remove(op, task);
  if (status == READY)
    queue_add(op, task);
  if (status == CANCELLED)
    tasks_push(&op->cancelled, task);

  if (!is_held(status))
    task->lease_until = 0;
  if (status != FAILED)
    task->retry_at = 0;
  if (is_open(status) != is_open(old)) {
    task->completed_at = is_open(status) ? 0 : op->now;
    if (task->file_count)
      store_run(op->store, SQL("UPDATE task_files SET open_in = ?2 WHERE task_id = ?1", task->id,
                               is_open(status) ? op->project_id : NULL));
  }
  tell_parent(op, task, old);
}

void task_return(Op *op, Task *task) {
  task_set_status(op, task, PENDING);
  task->agent_id = NULL;
  task->claimed_at = task->started_at = task->last_heartbeat = 0;
}

void task_hand_in(Op *op, Task *task, const char *agent, Map *payload) {
  if (!task->requires_review && !same(task->gate, CLOSED_GATE)) {
    task_accept(op, task, agent, payload);
    return;
  }
  task_set_status(op, task, IN_REVIEW);
  record_event_by(op, agent, "review_requested", task, payload);
}

void task_accept(Op *op, Task *task, const char *agent, Map *payload) {
  task->gate = same(task->gate, CLOSED_GATE) ? NULL : task->gate;
  task_set_status(op, task, task->gate ? IN_REVIEW : task->partial ? DONE_PARTIAL : DONE);
  if (task->gate) {
    task->gate_stage = AT_GATE;
    PUT(payload, "gate", task->gate);
  }
  record_event_by(op, agent, task->gate ? "gate_reached" : "task_completed", task, payload);
}

void lease_renew(Op *op, Task *task) {
  task->last_heartbeat = op->now;
  task->lease_until = op->now + task->lease_ms;
  task_changed(op, task);
}

void task_add_holds(Op *op, Task *task, int64_t change) {
  task->holds += change;
  task_changed(op, task);
}

void task_defer(Op *op, Task *task, int64_t wake_at) {
  task_add_holds(op, task, (wake_at != 0) - task_is_deferred(task));
  task->wake_at = wake_at;
}

static void count_outcome(Op *op, Task *task, Status upstream, int change) {
  task_add_holds(op, task, is_done(upstream) ? 0 : change);
  if (upstream != CANCELLED)
    return;
  task->dead_ends += change;
  if (change > 0)
    tasks_push(&op->stranded, task);
}

void task_count_upstream(Op *op, Task *task, const Task *upstream, int change) {
  count_outcome(op, task, upstream->told_status, change);
}

void task_foresee_finish(Op *op, const Task *task) {
  FORESEE(op->store, task_dependents(op, task));
  if (task->parent_task_id)
    FORESEE(op->store, task_find(op, task->parent_task_id));
}

/* What waits for a composite is often one too, whose children then come free. */
static void foresee_roll_up(Op *op, const Task *task) {
  task_foresee_finish(op, task);
  children_foresee(op, SQL("SELECT to_task FROM dependencies WHERE from_task = ?1 AND kind <> 'suggests'"
                           " AND (SELECT holds FROM tasks WHERE id = to_task) = 1",
                           task->id));
}

void task_roll_up(Op *op, Task *task) {
  bool rolls_up = task->flow_stage ? task->flow_stage == FLOW_RETURNED : task->children > 0;
  if (!rolls_up || task->status == CANCELLED)
    return;
  if (task->children_open) {
    if (task->status == PENDING)
      return;
    if (task->status == IN_REVIEW || is_done(task->status))
      record_event(op, "task_reopened", task, NULL);
    task_return(op, task);
  } else if (task->status == PENDING) {
    bool has_work_done = task->children_done || task->flow_stage;
    if (has_work_done && task_awaits_approval(task))
      return;
    if (op->access & IS_STEP)
      FORESEE(op->store, foresee_roll_up(op, task));
    Map *payload = record_of("rolled_up", value_bool(true));
    task->partial =
        task->partial && task->flow_stage; /* else that described its own work, from before it had children */
    if (has_work_done) {
      task_hand_in(op, task, NULL, payload);
    } else {
      task_set_status(op, task, CANCELLED);
      record_event_by(op, NULL, "task_cancelled", task, payload);
    }
  }
}

void task_reopen_ancestors(Op *op, Task *parent) {
  for (Task *ancestor = parent; ancestor && ancestor->children_open; ancestor = task_parent(op, ancestor))
    task_roll_up(op, ancestor);
}

static void tell_dependents(Op *op, Task *task) {
  Status told = task->told_status;
  task->told_status = task->status;
  if (told != task->status && task->parent_task_id && task_has_ended(task))
    flow_step_ended(op, task);
  if (is_done(told) == is_done(task->status) && (told == CANCELLED) == (task->status == CANCELLED))
    return;
  EACH_TASK(dependent, task_dependents(op, task)) {
    count_outcome(op, dependent, told, -1);
    count_outcome(op, dependent, task->status, +1);
  }
}

static void tell_children(Op *op, Task *task) {
  if (task->told_blocked == (task->holds > 0))
    return;
  task->told_blocked = task->holds > 0;
  EACH_TASK(child, task_children(op, task))
    task_add_holds(op, child, task->told_blocked ? +1 : -1);
}

static void update_readiness(Op *op, Task *task) {
  bool free = task->holds == 0 && !task->children;
  if (task->flow_stage) {
    flow_update_stage(op, task);
  } else if (task->status == PENDING && free) {
    task_set_status(op, task, READY);
    tasks_push(&op->readied, task);
    record_event_by(op, NULL, "task_ready", task, NULL);
  } else if (task->status == READY && !free) {
    task_set_status(op, task, PENDING);
    tasks_push(&op->blocked, task);
    record_event_by(op, NULL, "task_blocked", task, NULL);
  }
}

static void read_tags_of_freed(Op *op) {
  EACH_TASK(task, &op->unsaved)
    if (task->status == PENDING && !task->holds && !task->children)
      task_tags(op, task);
}

void settle(Op *op) {
  EACH_TASK(task, &op->unsettled) {
    task_roll_up(op, task);
    task->unsettled = false;
    tell_dependents(op, task);
    tell_children(op, task);
  }
  FORESEE(op->store, read_tags_of_freed(op));
  /* Readiness affects nothing else, so it can wait until `holds` are final: no task is ready for just a moment. */
  EACH_TASK(task, &op->unsaved)
    update_readiness(op, task);
  EACH_TASK(task, &op->unsettled)
    task->unsettled = false;
  op->unsettled.count = 0;
  tasks_save(op);
}

Tasks *tasks_that(const Tasks *tasks, bool (*still)(const Task *task)) {
  Table seen = {0};
  Tasks *kept = NEW(Tasks);
  EACH_TASK(task, tasks)
    if (still(task) && table_add(&seen, task->id))
      tasks_push(kept, task);
  return kept;
}

bool task_is_ready(const Task *task) {
  return task->status == READY;
}
