#include "engine/work/attempts.h"

#include "engine/core/args.h"
#include "engine/core/events.h"
#include "engine/core/flows.h"
#include "engine/core/reviews.h"
#include "engine/core/state.h"
#include "engine/operations.h"

enum { BACKOFF_CAP_MS = 3600 * 1000, EVENT_ERROR_BYTES = 500 };

static int64_t backoff_ms(const Task *task) {
  int64_t delay = task->retry_delay_ms;
  int64_t cap = delay > BACKOFF_CAP_MS ? delay : BACKOFF_CAP_MS;
  if (same(task->retry_backoff, "linear"))
    delay *= task->retry_count;
  if (same(task->retry_backoff, "exponential"))
    for (int64_t doubled = 1; doubled < task->retry_count && delay && delay < cap; doubled++)
      delay *= 2;
  return delay < cap ? delay : cap;
}

/* Returns whether retries remain. */
static bool spend_attempt(Op *op, Task *task, const char *outcome, const char *error) {
  attempt_record(op, task, outcome, error);
  task->error = error;
  task->progress = ABSENT;
  return ++task->retry_count <= task->max_retries;
}

static void leave_failed(Op *op, Task *task, bool retries, Map *payload) {
  task_set_status(op, task, FAILED);
  task->retry_at = retries ? op->now + backoff_ms(task) : 0;
  PUT(payload, "error", text_cut(task->error, EVENT_ERROR_BYTES));
  PUT(payload, "attempt", task->attempt);
  PUT(payload, "will_retry", retries);
  record_event_by(op, task->agent_id, "task_failed", task, payload);
}

void attempt_fail(Op *op, Task *task, const char *outcome, const char *error, bool may_retry, Map *payload) {
  bool retries = spend_attempt(op, task, outcome, error);
  leave_failed(op, task, retries && may_retry, payload);
}

static void retry(Op *op, Task *task, const char *agent) {
  task_return(op, task);
  record_event_by(op, agent, "task_retrying", task, record_of("retry_count", VALUE(task->retry_count)));
}

static void retry_at_once(Op *op, Task *task, const char *outcome, const char *error) {
  if (spend_attempt(op, task, outcome, error))
    retry(op, task, NULL);
  else
    leave_failed(op, task, false, map_new());
}

void attempt_send_back(Op *op, Task *task, const char *error) {
  retry_at_once(op, task, "sent_back", error);
}

void attempt_release(Op *op, Task *task, const char *outcome, const char *reason, Map *payload) {
  attempt_record(op, task, outcome, reason);
  PUT(payload, "outcome", outcome);
  PUT(payload, "reason", reason ? text_cut(reason, EVENT_ERROR_BYTES) : NULL);
  record_event(op, "task_released", task, payload);
  bool is_asking = task->asking;
  task->asking = false; /* or returning would withdraw it */
  task_return(op, task);
  task->asking = is_asking;
  task_add_holds(op, task, is_asking);
}

static void expire_lease(Op *op, Task *task) {
  record_event_by(op, task->agent_id, "task_lease_expired", task, record_of("attempt", VALUE(task->attempt)));
  retry_at_once(op, task, "lease_lost", format("the lease of %s ran out", task->agent_id));
}

Map *sweep(Op *op) {
  Tasks expired = {0};
  Tasks timed_out = {0};
  Tasks retried = {0};
  Tasks unreviewed = {0};
  EACH_TASK(task,
            tasks_by_ids(op, SQL("SELECT id FROM tasks WHERE project_id = ?1 AND deadline <= ?2 ORDER BY deadline",
                                 op->project_id, op->now))) {
    if (task_is_deferred(task))
      task_defer(op, task, 0);
    else if (task->wake_at)
      flow_wake(op, task);
    if (task->review_until) {
      review_abandon(op, task, "lease_lost", NULL);
      tasks_push(&unreviewed, task);
    }
    if (is_held(task->status)) {
      task->lapsed = true;
      bool by_lease = !task->asking && task->deadline == task->lease_until;
      tasks_push(by_lease ? &expired : &timed_out, task);
      if (by_lease)
        expire_lease(op, task);
      else
        attempt_fail(op, task, "timed_out", format("timed out after %" PRId64 "s", task->timeout_seconds), true,
                     map_new());
    }
    if (task->status == FAILED && task->retry_at && task->retry_at <= op->now) {
      retry(op, task, NULL);
      tasks_push(&retried, task);
    }
  }
  settle(op);
  Map *report = record_of("expired", VALUE(tasks_ids(&expired)));
  PUT(report, "timed_out", tasks_ids(&timed_out));
  PUT(report, "retried", tasks_ids(&retried));
  PUT(report, "reviews_expired", tasks_ids(&unreviewed));
  return report;
}

/* Epoch milliseconds, by the clock that leases run on. */
Value op_clock(Op *op) {
  return VALUE(op->now);
}

Value op_is_due(Op *op) {
  return value_bool(op->flows_due > 0 ||
                    store_row(op->store, SQL("SELECT 1 FROM tasks WHERE project_id = ?1 AND deadline <= ?2 LIMIT 1",
                                             op->project_id, op->now)) != NULL);
}

Value op_sweep(Op *op) {
  return VALUE(sweep(op));
}

Value op_retry(Op *op) {
  Task *task = op_task(op);
  if (task->status != FAILED)
    fail(PDB_CONFLICT, "plandb list --status failed", "%s is %s; only a failed task can be retried", task->id,
         status_name(task->status));
  retry(op, task, op->agent);
  settle(op);
  return VALUE(task_record(op, task));
}

/* A failure that turns out to have been no fault of the task's gives its attempt back. Returns whether it did. */
Value op_excuse(Op *op) {
  Task *task = op_task(op);
  if (arg_given(op->args, "review"))
    return value_bool(review_excuse(op, task, arg_integer(op->args, "review", 1, INT64_MAX, 0)));
  if (!attempt_excuse(op, task, arg_integer(op->args, "attempt", 0, INT64_MAX, task->attempt)))
    return value_bool(false);
  task->retry_count -= task->retry_count > 0;
  task_changed(op, task);
  if (task->status == FAILED)
    retry(op, task, op->agent);
  return value_bool(true);
}
