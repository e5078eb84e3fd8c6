#include "engine/work/reviewers.h"

#include "engine/core/agents.h"
#include "engine/core/args.h"
#include "engine/core/events.h"
#include "engine/core/ids.h"
#include "engine/core/relatives.h"
#include "engine/operations.h"
#include "engine/work/attempts.h"
#include "engine/work/claims.h"
#include "engine/work/requirements.h"

/* Priority counts among so many of the oldest, so that a claim costs the same however much awaits review. */
enum { WINDOW = 100 };

/* Of the row `t`. */
#define FOR_A_PERSON(limit)                \
  "(coalesce(t.gate, '-') = '" CLOSED_GATE \
  "' OR (SELECT count(*) FROM reviews WHERE task_id = t.id AND outcome = 'rejected') >= " limit ")"

bool task_is_for_a_person(Op *op, const Task *task) {
  return same(task->gate, CLOSED_GATE) || task_agent_rejections(op, task) >= MAX_AGENT_REJECTIONS;
}

/* The task or a part of it on which the caller has had an attempt, however that ended; or NULL. */
static const Task *own_part(Op *op, Task *task) {
  EACH_TASK(part, task_subtree(op, task))
    if (same(part->agent_id, op->agent) ||
        store_row(op->store,
                  SQL("SELECT 1 FROM task_attempts WHERE task_id = ?1 AND agent_id = ?2 LIMIT 1", part->id, op->agent)))
      return part;
  return NULL;
}

static Table excepted_ids(Op *op, const Map *args) {
  Table ids = {0};
  EACH(id, arg_list(args, "except"))
    table_add(&ids, task_named(op, check_name("a task in except", *id))->id);
  return ids;
}

/* {id, seq, priority}. All that a query can rule out is left out here. */
static List *oldest_unclaimed(Op *op, const QueueFilter *filter, int64_t after) {
  return store_rows(
      op->store,
      SQL("SELECT * FROM (SELECT id, seq, priority FROM tasks t"
          " WHERE project_id = ?1 AND attention = 'review' AND seq > ?2 AND review_until IS NULL"
          " AND coalesce(agent_id, '') <> ?3 AND (kind = ?4 OR ?4 IS NULL)"
          " AND (CAST(?5 AS TEXT) IS NULL OR EXISTS (SELECT 1 FROM task_tags WHERE task_id = t.id AND tag = ?5))"
          " AND NOT " FOR_A_PERSON("?6") " ORDER BY seq LIMIT ?7) AS oldest ORDER BY priority DESC, seq",
          op->project_id, after, op->agent, filter->kind, filter->tag, MAX_AGENT_REJECTIONS, WINDOW));
}

Task *next_to_review(Op *op, const Map *args) {
  QueueFilter filter = claim_filter(op, args);
  Table excepted = excepted_ids(op, args);
  for (int64_t after = 0; op->counts[IN_REVIEW];) {
    const List *window = oldest_unclaimed(op, &filter, after);
    EACH(row, window) {
      const char *id = map_text(row->map, "id");
      Task *task = table_get(&excepted, id) ? NULL : task_get(op, id);
      if (task && (!filter.scope || task_is_within(op, task, filter.scope)) && !own_part(op, task))
        return task;
      after = map_integer(row->map, "seq") > after ? map_integer(row->map, "seq") : after;
    }
    if (window->count < WINDOW)
      break;
  }
  return NULL;
}

bool only_reviews_for_others_remain(Op *op, const Map *args) {
  for (Status status = 0; is_open(status); status++)
    if (status != IN_REVIEW && op->counts[status])
      return false;
  Table excepted = excepted_ids(op, args);
  EACH_TASK(task, tasks_by_ids(op, SQL("SELECT id FROM tasks t WHERE project_id = ?1 AND status = 'in_review'"
                                       " AND (attention IS NULL OR NOT " FOR_A_PERSON("?2") ") LIMIT ?3",
                                       op->project_id, MAX_AGENT_REJECTIONS, excepted.count + 1)))
    if (!task_awaits_review(task) || task->review_until || !table_get(&excepted, task->id))
      return false;
  return true;
}

static Task *checked_for_review(Op *op, Task *task) {
  const char *another = "plandb go --review claims another";
  if (!task_awaits_review(task))
    fail(PDB_CONFLICT, another, "%s awaits no review: it %s", task->id,
         task->status == IN_REVIEW ? format("waits at the gate %s", task->gate)
                                   : format("is %s", status_name(task->status)));
  const Task *part = own_part(op, task);
  if (part)
    fail(PDB_REFUSED, "let another agent review it", "%s worked on %s, and cannot review %s", op->agent, part->id,
         part == task ? "it" : task->id);
  if (task_is_for_a_person(op, task))
    fail(PDB_REFUSED, format("a person runs plandb approve %s, or reject", task->id), "%s needs a person: %s", task->id,
         !same(task->gate, CLOSED_GATE) ? format("agents have rejected it %d times", MAX_AGENT_REJECTIONS)
                                        : "the plugin at whose gate it waited was disabled");
  const Review *review = task_open_review(op, task);
  if (review)
    fail(PDB_CONFLICT, another, "%s is being reviewed by %s", task->id, review->agent);
  return task;
}

Map *reviewed_task_record(Op *op, const Review *review) {
  Map *record = task_record(op, review->task);
  PUT(record, "review", review_record(op, review));
  return record;
}

Value op_claim_review(Op *op) {
  int64_t lease_ms = claim_lease_ms(op->args);
  if (same(op->agent, ADMIN))
    fail(PDB_REFUSED, "plandb approvals lists what waits; or give an agent's name with --agent",
         ADMIN " is the name for people, who need no claim to give a verdict");
  sweep(op);
  Task *task = op->task ? checked_for_review(op, op->task) : next_to_review(op, op->args);
  if (!task)
    return value_null();
  const Review *review = review_begin(op, task, lease_ms);
  Map *payload = record_of("review", VALUE(review->number));
  requirements_check(op, payload);
  record_event(op, "review_claimed", task, payload);
  return VALUE(reviewed_task_record(op, review));
}

/* {number, outcome} of the agent's review of that number, or of its latest; or NULL. */
static const Map *own_review(Op *op, const Task *task, const char *agent, int64_t number) {
  return store_row(op->store, SQL("SELECT number, outcome FROM reviews WHERE task_id = ?1 AND agent_id = ?2"
                                  " AND (number = ?3 OR ?3 < 0) ORDER BY number DESC LIMIT 1",
                                  task->id, agent, number));
}

static _Noreturn void refuse_ended(const Task *task, const char *agent, const char *outcome) {
  const char *why = !outcome                                      ? "it has claimed no such review"
                    : same(outcome, "lease_lost")                 ? "its lease ran out"
                    : same(outcome, "overruled")                  ? "a person has given the verdict"
                    : same(outcome, "withdrawn")                  ? "the task has changed since"
                    : text_has_word("approved rejected", outcome) ? format("it has already %s that work", outcome)
                                                                  : "it was handed back";
  fail(PDB_NOT_HOLDER, "plandb go --review claims a review; a person gives a verdict with --by " ADMIN,
       "%s holds no review of %s: %s; the task is %s", agent, task->id, why, status_name(task->status));
}

static Review *held_review(Op *op, Task *task, const char *agent, int64_t number) {
  Review *review = task_open_review(op, task);
  if (!review || !same(review->agent, agent) || (number != ABSENT && number != review->number))
    refuse_ended(task, agent, map_text(own_review(op, task, agent, number), "outcome"));
  return review;
}

static int64_t review_argument(const Op *op) {
  return arg_integer(op->args, "review", 1, INT64_MAX, ABSENT);
}

Review *reported_review(Op *op) {
  int64_t number = review_argument(op);
  Task *task = op->task;
  if (!task && (number != ABSENT || (op->counts[IN_REVIEW] && !agent_held_tasks(op, op->agent)->count))) {
    const Tasks *reviewed = agent_reviewed_tasks(op, op->agent);
    if (reviewed->count > 1)
      fail(PDB_BAD_REQUEST, format("name the task that you mean, such as %s", reviewed->items[0]->id),
           "%s holds %zu reviews", op->agent, reviewed->count);
    task = reviewed->count ? reviewed->items[0] : NULL;
  }
  if (number != ABSENT)
    return held_review(op, task ? task : op_task(op), op->agent, number);
  bool may_be_review = task && task_awaits_review(task) && !arg_given(op->args, "attempt");
  return may_be_review && own_review(op, task, op->agent, ABSENT) ? held_review(op, task, op->agent, ABSENT) : NULL;
}

Review *judging_review(Op *op, Task *task, const char *judge) {
  int64_t number = review_argument(op);
  if (number == ABSENT && !own_review(op, task, judge, ABSENT))
    return NULL;
  Review *review = held_review(op, task, judge, number);
  if (task->review_until <= op->now) /* whether a sweep has come by makes no difference */
    refuse_ended(task, judge, "lease_lost");
  return review;
}
