#include "engine/core/reviews.h"

#include "engine/core/events.h"
#include "engine/core/relatives.h"
#include "engine/operations.h"

enum { EVENT_REASON_BYTES = 500 };

#define OPEN_REVIEW " WHERE task_id = ?1 AND outcome = 'running'"

static Review *new_review(Task *task, int64_t number, const char *agent) {
  Review *review = NEW(Review);
  *review = (Review){task, number, agent};
  return review;
}

Review *task_open_review(Op *op, Task *task) {
  const Map *row = task->review_until
                       ? store_row(op->store, SQL("SELECT number, agent_id FROM reviews" OPEN_REVIEW, task->id))
                       : NULL;
  return row ? new_review(task, map_integer(row, "number"), map_text(row, "agent_id")) : NULL;
}

/* `updated_at` stays, since it tells a person how long the work has waited. */
static void set_lease(Op *op, Task *task, int64_t until) {
  int64_t waits_since = task->updated_at;
  task->review_until = until;
  task_changed(op, task);
  task->updated_at = waits_since;
}

void review_renew(Op *op, Task *task) {
  set_lease(op, task, op->now + task->lease_ms);
}

Review *review_begin(Op *op, Task *task, int64_t lease_ms) {
  int64_t number = store_value(op->store, SQL("SELECT count(*) + 1 FROM reviews WHERE task_id = ?1", task->id)).integer;
  store_run(op->store, SQL("INSERT INTO reviews (task_id, number, attempt, agent_id, outcome, started_at)"
                           " VALUES (?1, ?2, ?3, ?4, 'running', ?5)",
                           task->id, number, task->attempt, op->agent, op->now));
  task->lease_ms = lease_ms;
  review_renew(op, task);
  return new_review(task, number, op->agent);
}

void review_end(Op *op, Task *task, const char *outcome, const char *comment) {
  if (!task->review_until)
    return;
  store_run(op->store, SQL("UPDATE reviews SET outcome = ?2, comment = ?3, ended_at = ?4" OPEN_REVIEW, task->id,
                           outcome, comment, op->now));
  set_lease(op, task, 0);
}

void review_abandon(Op *op, Task *task, const char *outcome, const char *reason) {
  const Review *review = task_open_review(op, task);
  review_end(op, task, outcome, reason);
  if (!review)
    return;
  Map *payload = record_of("review", VALUE(review->number));
  PUT(payload, "outcome", outcome);
  PUT(payload, "reason", reason ? text_cut(reason, EVENT_REASON_BYTES) : NULL);
  record_event_by(op, review->agent, "review_released", task, payload);
}

Map *review_record(Op *op, const Review *review) {
  Map *record = as_record(store_row(
      op->store, SQL("SELECT task_id, number, agent_id, started_at FROM reviews WHERE task_id = ?1 AND number = ?2",
                     review->task->id, review->number)));
  PUT(record, "lease_until", value_time(review->task->review_until));
  PUT(record, "partial", review->task->partial);
  return record;
}

Tasks *agent_reviewed_tasks(Op *op, const char *agent) {
  Tasks *found = NEW(Tasks);
  if (!op->counts[IN_REVIEW])
    return found;
  EACH_TASK(task, tasks_by_ids(op, SQL("SELECT task_id FROM reviews WHERE agent_id = ?1 AND outcome = 'running'"
                                       " AND (SELECT project_id FROM tasks WHERE id = task_id) = ?2",
                                       agent, op->project_id)))
    if (task->review_until)
      tasks_push(found, task);
  return tasks_oldest_first(found);
}

int64_t task_agent_rejections(Op *op, const Task *task) {
  return store_value(op->store,
                     SQL("SELECT count(*) FROM reviews WHERE task_id = ?1 AND outcome = 'rejected'", task->id))
      .integer;
}

Value op_held_reviews(Op *op) {
  List *records = list_new();
  EACH_TASK(task, agent_reviewed_tasks(op, op->agent))
    PUSH(records, review_record(op, task_open_review(op, task)));
  return VALUE(records);
}
