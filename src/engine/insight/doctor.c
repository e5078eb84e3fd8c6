/* Recomputing from scratch what the engine keeps up to date step by step, and mending any difference. */
#include "engine/core/asks.h"
#include "engine/core/events.h"
#include "engine/core/flows.h"
#include "engine/core/queue.h"
#include "engine/core/reviews.h"
#include "engine/core/state.h"
#include "engine/operations.h"
#include "engine/plan/deadlock.h"
#include "engine/work/chain_queue.h"

#include <stddef.h>

#define CHILDREN(condition) "(SELECT count(*) FROM tasks c WHERE c.parent_task_id = t.id" condition ")"
#define IS_OPEN " NOT IN ('done', 'done_partial', 'cancelled')"
#define IS_DONE " IN ('done', 'done_partial')"
#define UPSTREAMS(condition)                                                \
  "(SELECT count(*) FROM dependencies d JOIN tasks u ON u.id = d.from_task" \
  " WHERE d.to_task = t.id AND d.kind <> 'suggests' AND u.status" condition ")"
#define ONE_IF(condition) "CASE WHEN " condition " THEN 1 ELSE 0 END"

/* Each query gives the id, the stored value and the right value of every task for which the two differ. */
#define DIFFERENCES(stored, right)                                 \
  "SELECT * FROM (SELECT t.id, " stored " AS stored, " right       \
  " AS expected FROM tasks t WHERE t.project_id = ?1) AS compared" \
  " WHERE stored IS NULL OR stored <> expected"
#define COUNTER(name, right) \
  { #name, DIFFERENCES("t." #name, right), offsetof(Task, name) }
#define SET_IF_ANY(name, table) \
  COUNTER(name,                 \
          "CASE WHEN EXISTS (SELECT 1 FROM " table " WHERE task_id = t.id) THEN 1 ELSE coalesce(t." #name ", 0) END")
#define IS_ASKING "EXISTS (SELECT 1 FROM asks WHERE task_id = t.id AND status = 'open')"
#define ASKING_DIFFERENCES DIFFERENCES("t.asking", ONE_IF(IS_ASKING))
#define OPEN_REVIEWS "(SELECT count(*) FROM reviews WHERE task_id = t.id AND outcome = 'running')"
/* A review has one open row and a lease, and its task awaits it. */
#define BROKEN_REVIEWS                                                             \
  "SELECT id FROM tasks t WHERE project_id = ?1 AND (" OPEN_REVIEWS " <> " ONE_IF( \
      "review_until IS NOT NULL") " OR review_until IS NOT NULL AND (status <> 'in_review' OR gate_stage <> 0))"
#define AWAITS_APPROVAL ONE_IF("t.requires_approval <> 0 AND t.approval_status = 'pending'")
#define AWAITS_ANSWER ONE_IF("t.status = 'pending' AND " IS_ASKING)
#define AWAITS_TIME ONE_IF("t.wake_at IS NOT NULL AND coalesce(t.flow_stage, 0) = 0")
#define PARENT_WAITS ONE_IF("t.parent_task_id IN (SELECT id FROM task_readiness WHERE unmet_deps + open_approvals > 0)")
/* clang-format off */
#define ROLLED_UP                                                                                      \
  "CASE WHEN t.status = 'cancelled' OR coalesce(t.flow_stage, 0) = 0 AND " CHILDREN("") " = 0 THEN t.status" \
  " WHEN t.flow_stage BETWEEN 1 AND 4 THEN CASE WHEN t.status = 'failed' THEN t.status ELSE 'pending' END" \
  " WHEN " CHILDREN(" AND c.status" IS_OPEN) " > 0 THEN 'pending'"                                     \
  " WHEN t.status IN ('done', 'done_partial', 'in_review') THEN t.status"                              \
  " WHEN coalesce(t.flow_stage, 0) = 0 AND " CHILDREN(" AND c.status" IS_DONE) " = 0 THEN 'cancelled'" \
  " WHEN " AWAITS_APPROVAL " = 1 THEN 'pending'"                                                       \
  " WHEN t.requires_review <> 0 OR t.gate IS NOT NULL THEN 'in_review' ELSE 'done' END"
/* clang-format on */
_Static_assert(FLOW_HELD == 1 && FLOW_WAITING == 4, "ROLLED_UP knows the stages of a running flow by number");
#define UNREAD \
  "(SELECT count(*) FROM deliveries d WHERE d.project_id = ?1 AND d.recipient = agents.name AND d.status = 'pending')"

typedef struct Check {
  const char *name, *sql;
  size_t counter; /* the offset in Task of what it checks; 0 if it is no counter */
} Check;

static const Check checks[] = {
    SET_IF_ANY(has_notes, "task_notes"),
    SET_IF_ANY(has_artifacts, "artifacts"),
    COUNTER(children, CHILDREN("")),
    COUNTER(children_open, CHILDREN(" AND c.status" IS_OPEN)),
    COUNTER(children_done, CHILDREN(" AND c.status" IS_DONE)),
    COUNTER(tag_count, "(SELECT count(*) FROM task_tags WHERE task_id = t.id)"),
    COUNTER(file_count, "(SELECT count(*) FROM task_files WHERE task_id = t.id)"),
    COUNTER(dead_ends, UPSTREAMS(" = 'cancelled'")),
    COUNTER(holds,
            UPSTREAMS(" NOT" IS_DONE) " + " AWAITS_APPROVAL " + " AWAITS_ANSWER " + " AWAITS_TIME " + " PARENT_WAITS),
    {"asking", ASKING_DIFFERENCES, 0},
    {"is_composite", DIFFERENCES("t.is_composite", ONE_IF(CHILDREN("") " > 0")), 0},
    {"readiness",
     DIFFERENCES(
         "t.status",
         "CASE WHEN t.status IN ('claimed', 'running', 'in_review', 'failed', 'done', 'done_partial', 'cancelled')"
         " THEN t.status WHEN t.id IN (SELECT id FROM task_readiness WHERE ready) THEN 'ready' ELSE 'pending' END"),
     0},
    {"roll-up", DIFFERENCES("t.status", ROLLED_UP), 0},
};

static void report(List *problems, const char *check, const char *task_id, const char *message) {
  Map *problem = record_of("check", VALUE(check));
  PUT(problem, "task_id", task_id);
  PUT(problem, "message", message);
  PUSH(problems, problem);
}

static const char *in_words(Value value) {
  return value.type == VALUE_INTEGER ? format("%" PRId64, value.integer)
         : value.type == VALUE_TEXT  ? value.text
                                     : "null";
}

static List *differences(Op *op, const Check *check) {
  return store_rows(op->store, SQL(check->sql, op->project_id));
}

static Tasks *all_tasks(Op *op) {
  return tasks_select(op, SQL(SELECT_TASKS "WHERE project_id = ?1 ORDER BY seq", op->project_id));
}

static void recount(const Tasks *tasks, int64_t counts[STATUS_COUNT]) {
  for (Status status = 0; status < STATUS_COUNT; status++)
    counts[status] = 0;
  EACH_TASK(task, tasks)
    counts[task->status]++;
}

static void audit_counts(const Op *op, const Tasks *tasks, List *problems) {
  int64_t counts[STATUS_COUNT];
  recount(tasks, counts);
  for (Status status = 0; status < STATUS_COUNT; status++)
    if (counts[status] != op->counts[status])
      report(problems, "counts", NULL,
             format("%" PRId64 " tasks are %s, but the project counts %" PRId64, counts[status], status_name(status),
                    op->counts[status]));
}

static void audit_queue(Op *op, const Tasks *tasks, List *problems) {
  int64_t places = 0;
  EACH_TASK(task, tasks_that(tasks, task_is_ready)) {
    EACH(lane, queue_lanes(op, task)) {
      bool queued = queue_holds(op, task, lane->text);
      places += queued;
      if (!queued)
        report(problems, "queue", task->id, format("%s is ready, but missing from the queue", task->id));
    }
  }
  EACH_TASK(flow, tasks_that(tasks, flow_is_in_queue)) {
    bool queued = store_row(op->store, SQL("SELECT 1 FROM queue WHERE project_id = ?1 AND lane = '" FLOW_LANE "'"
                                           " AND assignee = '' AND rank = ?2 AND task_seq = ?3",
                                           op->project_id, flow->flow_stage, flow->seq));
    places += queued;
    if (!queued)
      report(problems, "queue", flow->id, format("the flow %s is missing from the queue", flow->id));
  }
  int64_t stored = store_value(op->store, SQL("SELECT count(*) FROM queue WHERE project_id = ?1 AND NOT " IS_CHAIN_LANE,
                                              op->project_id))
                       .integer;
  if (stored != places)
    report(problems, "queue", NULL, format("the queue holds %" PRId64 " stray entries", stored - places));
}

/* Whether nothing will ever make it due. */
static bool is_forgotten(Op *op, const Task *flow) {
  if (flow->flow_stage != FLOW_WAITING || flow->wake_at)
    return flow->flow_stage == FLOW_HELD && flow->status == PENDING && !flow->holds;
  EACH_TASK(step, flow_awaited(op, flow))
    if (!task_has_ended(step))
      return false;
  return true;
}

static void audit_flows(Op *op, const Tasks *tasks, List *problems) {
  int64_t due = 0;
  EACH_TASK(task, tasks) {
    due += task->flow_stage == FLOW_DUE;
    if (is_forgotten(op, task))
      report(problems, "flows", task->id, format("the flow %s waits for nothing, and is not due", task->id));
  }
  if (due != op->flows_due)
    report(problems, "flows", NULL,
           format("%" PRId64 " flows are due, but the project counts %" PRId64, due, op->flows_due));
}

static void audit_indexed_columns(const Tasks *tasks, List *problems) {
  EACH_TASK(task, tasks) {
    Task fresh = *task;
    task_derive_columns(&fresh);
    if (fresh.deadline != task->deadline || !same(fresh.attention, task->attention))
      report(problems, "deadlines", task->id, format("%s has a stale deadline or attention mark", task->id));
  }
}

static void audit_unread(Op *op, List *problems) {
  EACH(row, store_rows(op->store, SQL("SELECT name, " UNREAD " AS expected, unread FROM agents WHERE project_id = ?1"
                                      " AND (unread IS NULL OR unread <> " UNREAD ") ORDER BY name",
                                      op->project_id))) {
    const Value *values = row->map->values;
    report(problems, "unread", NULL,
           format("%s has %s unread, but its count says %s", values[0].text, in_words(values[1]), in_words(values[2])));
  }
}

static void audit_reviews(Op *op, List *problems) {
  EACH(id, store_column(op->store, SQL(BROKEN_REVIEWS, op->project_id)))
    report(problems, "reviews", id->text, format("the review of %s disagrees with its lease or its task", id->text));
}

static void audit_cycles(Op *op, List *problems) {
  Edges edges = {0};
  EACH(edge, op_edges(op).list) {
    Task *from = task_find(op, map_text(edge->map, "from"));
    if (from)
      edges_push(&edges, (Edge){.from = from, .to = task_get(op, map_text(edge->map, "to"))});
  }
  const char *cycle = NULL;
  const Edge *edge = deadlock_next(deadlock_search(op, &edges), &cycle);
  if (edge)
    report(problems, "cycle", edge->to->id,
           format("a cycle, %s; plandb task remove-dep %s --after %s breaks it", cycle, edge->to->id, edge->from->id));
}

static void audit_chains(Op *op, List *problems) {
  EACH(id, chain_queue_audit(op))
    report(problems, "chains", id->text, format("%s has a stale place in the order by chains", id->text));
}

Value op_audit(Op *op) {
  List *problems = list_new();
  for (const Check *check = checks; check < checks + COUNT_OF(checks); check++) {
    EACH(row, differences(op, check)) {
      const Value *values = row->map->values;
      report(problems, check->name, values[0].text,
             format("%s has %s, where its %s should be %s", values[0].text, in_words(values[1]), check->name,
                    in_words(values[2])));
    }
  }
  const Tasks *tasks = all_tasks(op);
  audit_counts(op, tasks, problems);
  audit_queue(op, tasks, problems);
  audit_flows(op, tasks, problems);
  audit_indexed_columns(tasks, problems);
  audit_unread(op, problems);
  audit_reviews(op, problems);
  audit_cycles(op, problems);
  if (!problems->count) /* they are measured on a plan that is sound */
    audit_chains(op, problems);
  return VALUE(problems);
}

Value op_integrity(Op *op) {
  List *problems = list_new();
  EACH(line, store_check(op->store))
    report(problems, "integrity", NULL, line->text);
  return VALUE(problems);
}

static void repair_team(Op *op, const Tasks *tasks) {
  store_run(op->store, SQL("UPDATE agents SET unread = " UNREAD " WHERE project_id = ?1", op->project_id));
  EACH(row, store_rows(op->store, SQL(ASKING_DIFFERENCES, op->project_id)))
    task_get(op, row->map->values[0].text)->asking = row->map->values[2].integer;
  EACH_TASK(task, tasks)
    if (task->asking && !is_held(task->status) && !task_awaits_answer(task))
      ask_close(op, task, "withdrawn", NULL, NULL);
}

static void repair_reviews(Op *op) {
  EACH_TASK(task, tasks_by_ids(op, SQL(BROKEN_REVIEWS, op->project_id))) {
    task->review_until = op->now; /* or there would be nothing to end */
    review_abandon(op, task, "withdrawn", NULL);
  }
}

/* Returns how many tasks changed state. */
static size_t repair(Op *op) {
  const Tasks *tasks = all_tasks(op);
  for (const Check *check = checks; check->counter; check++)
    EACH(row, differences(op, check))
      *(int64_t *)((char *)task_get(op, row->map->values[0].text) + check->counter) = row->map->values[2].integer;
  recount(tasks, op->counts);
  op->counts_changed = true;
  repair_team(op, tasks);
  repair_reviews(op);

  store_run(op->store, SQL("DELETE FROM queue WHERE project_id = ?1", op->project_id));
  op->flows_due = 0;
  Task *before = allocate(tasks->count, sizeof(Task));
  for (size_t i = 0; i < tasks->count; i++) {
    Task *task = tasks->items[i];
    before[i] = *task;
    task->told_blocked = task->holds > 0;
    if (task->status == READY)
      queue_add(op, task);
    if (flow_is_in_queue(task)) /* to run one again does no harm, and it then says anew what it awaits */
      task->flow_stage = FLOW_HELD;
    if (task->children && !task->flow_stage && is_open(task->status) && task->status != IN_REVIEW)
      task_return(op, task);
    task_changed(op, task);
    task->updated_at = before[i].updated_at;
  }
  settle(op);

  size_t moved = 0;
  for (size_t i = 0; i < tasks->count; i++)
    moved += tasks->items[i]->status != before[i].status;
  return moved;
}

Value op_repair(Op *op) {
  size_t moved = repair(op);
  record_event(op, "plan_repaired", NULL, record_of("moved", VALUE(moved)));
  return VALUE(moved);
}

/* Every operation promotes and rolls up by itself. These two matter only after the file was changed by hand. */
Value op_promote(Op *op) {
  return VALUE(repair(op));
}

Value op_rollup(Op *op) {
  return VALUE(repair(op));
}
