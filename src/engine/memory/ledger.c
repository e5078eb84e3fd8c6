/* An attempt gets its row when it ends; or earlier, with the outcome 'running', once it has something to record. */
#include "engine/memory/ledger.h"

#include "engine/core/args.h"
#include "engine/core/records.h"
#include "engine/operations.h"

static const int64_t MAX_TOKENS = 1000000000000;
static const double MAX_COST = 1e9;

#define SETBACKS " outcome NOT IN ('running', 'done', 'cancelled')"

void attempt_record(Op *op, const Task *task, const char *outcome, const char *error) {
  int64_t began = task->status == IN_REVIEW ? 0 : task->claimed_at;
  store_run(op->store,
            SQL("INSERT INTO task_attempts (task_id, number, attempt, agent_id, outcome, error, started_at, ended_at)"
                " VALUES (?1, (SELECT count(*) + 1 FROM task_attempts WHERE task_id = ?1 AND outcome <> 'running'),"
                " ?2, ?3, ?4, ?5, ?6, ?7) ON CONFLICT (task_id, number) DO UPDATE"
                " SET attempt = ?2, agent_id = ?3, outcome = ?4, error = ?5, started_at = ?6, ended_at = ?7",
                task->id, task->attempt, task->agent_id, outcome, error, value_time(began), op->now));
}

static Map *last_setback(Op *op, const Task *task, const char *agent) {
  return store_row(op->store, SQL("SELECT outcome, attempt FROM task_attempts WHERE task_id = ?1 AND agent_id = ?2"
                                  " AND" SETBACKS " ORDER BY number DESC LIMIT 1",
                                  task->id, agent));
}

bool attempt_lapsed_for(Op *op, const Task *task, const char *agent) {
  if (!task->lapsed && (!task->contested || same(task->agent_id, agent)))
    return false;
  const char *outcome = map_text(last_setback(op, task, agent), "outcome");
  return same(outcome, "lease_lost") || same(outcome, "timed_out");
}

bool attempt_overtaken_for(Op *op, const Task *task, const char *agent) {
  return task->children ? same(map_text(last_setback(op, task, agent), "outcome"), "split")
                        : task->status == CANCELLED && same(task->agent_id, agent);
}

bool attempt_excuse(Op *op, const Task *task, int64_t attempt) {
  return store_change(op->store, SQL("UPDATE task_attempts SET outcome = 'outage' WHERE task_id = ?1"
                                     " AND number = (SELECT min(number) FROM task_attempts WHERE task_id = ?1"
                                     " AND attempt = ?2) AND outcome = 'failed'",
                                     task->id, attempt)) > 0;
}

bool review_excuse(Op *op, const Task *task, int64_t number) {
  return store_change(
             op->store,
             SQL("UPDATE reviews SET outcome = 'outage' WHERE task_id = ?1 AND number = ?2 AND outcome = 'failed'",
                 task->id, number)) > 0;
}

/* Usage. A field that nobody gave stays null, since an unknown cost is not a cost of nothing. */

#define USAGE_COLUMNS "cost, input_tokens, output_tokens"
enum { USAGE_FIELDS = 3 };

static double as_real(Value number) {
  return number.type == VALUE_REAL ? number.real : (double)number.integer;
}

/* To a billionth, so that a sum of prices reads as one. */
static Value rounded(Value cost) {
  return cost.type == VALUE_REAL && cost.real < MAX_COST ? VALUE((double)(int64_t)(cost.real * 1e9 + 0.5) / 1e9) : cost;
}

/* From a row that ends in USAGE_COLUMNS. */
static Map *usage_record(const Map *row) {
  const Value *values = row->values + row->count - USAGE_FIELDS;
  Map *usage = record_of("cost", rounded(values[0]));
  PUT(usage, "input_tokens", values[1]);
  PUT(usage, "output_tokens", values[2]);
  return usage;
}

static List *as_attempts(List *rows) {
  EACH(row, rows) {
    Map *usage = usage_record(row->map);
    bool is_known = arg_given(usage, "cost") || arg_given(usage, "input_tokens") || arg_given(usage, "output_tokens");
    row->map->count = row->map->capacity = row->map->count - USAGE_FIELDS;
    PUT(as_record(row->map), "usage", is_known ? usage : NULL);
  }
  return rows;
}

static Value cost_argument(const Map *usage) {
  Value cost = map_get(usage, "cost");
  if (cost.type == VALUE_NULL)
    return cost;
  if ((cost.type != VALUE_REAL && cost.type != VALUE_INTEGER) || !(as_real(cost) >= 0 && as_real(cost) <= MAX_COST))
    fail(PDB_BAD_REQUEST, "write it as {\"cost\": 0.42}", "cost must be a number from 0 to a billion");
  return VALUE(as_real(cost));
}

static Value tokens_argument(const Map *usage, const char *key) {
  return arg_given(usage, key) ? VALUE(arg_integer(usage, key, 0, MAX_TOKENS, 0)) : value_null();
}

static Value change_in(Value given, Value stored) {
  if (given.type == VALUE_NULL)
    return given;
  return given.type == VALUE_REAL ? VALUE(given.real - as_real(stored)) : VALUE(given.integer - stored.integer);
}

#define SET_USAGE(table)                                                                 \
  "UPDATE " table " SET runner = coalesce(?3, runner), session = coalesce(?4, session)," \
  " cost = coalesce(?5, cost), input_tokens = coalesce(?6, input_tokens),"               \
  " output_tokens = coalesce(?7, output_tokens) WHERE task_id = ?1 AND number = ?2"

/* The figures are the totals of the attempt or review, so giving them twice counts them once. */
static void set_usage(Op *op, const Task *task, const Map *row) {
  Value given = map_get(op->args, "usage");
  if (given.type != VALUE_NULL && given.type != VALUE_MAP && (given.type != VALUE_LIST || given.list->count))
    fail(PDB_BAD_REQUEST, "write it as {\"cost\": 0.42, \"input_tokens\": 1200, \"output_tokens\": 300}",
         "usage must be a JSON object");
  const Map *usage = given.type == VALUE_MAP ? check_map("usage", given, "cost input_tokens output_tokens") : NULL;
  Value cost = cost_argument(usage);
  Value input = tokens_argument(usage, "input_tokens");
  Value output = tokens_argument(usage, "output_tokens");
  store_run(op->store, SQL(arg_given(op->args, "review") ? SET_USAGE("reviews") : SET_USAGE("task_attempts"), task->id,
                           map_get(row, "number"), arg_name(op->args, "runner"), arg_name(op->args, "session"), cost,
                           input, output));
  store_run(op->store,
            SQL("UPDATE projects SET cost = coalesce(cost + ?2, cost, ?2),"
                " input_tokens = coalesce(input_tokens + ?3, input_tokens, ?3),"
                " output_tokens = coalesce(output_tokens + ?4, output_tokens, ?4) WHERE id = ?1",
                op->project_id, change_in(cost, map_get(row, "cost")), change_in(input, map_get(row, "input_tokens")),
                change_in(output, map_get(row, "output_tokens"))));
}

#define SELECT_USAGE "SELECT number, " USAGE_COLUMNS " FROM task_attempts WHERE task_id = ?1"

/* Later rows with the same number are what came of it: a late result, a rejection, a report with no claim. */
static Map *claim_row(Op *op, const Task *task, int64_t attempt) {
  return store_row(op->store, SQL(SELECT_USAGE " AND attempt = ?2 ORDER BY number LIMIT 1", task->id, attempt));
}

void attempt_charge(Op *op, const Task *task, bool is_late) {
  if (arg_given(op->args, "usage"))
    set_usage(op, task,
              is_late ? claim_row(op, task, task->attempt)
                      : store_row(op->store, SQL(SELECT_USAGE " ORDER BY number DESC LIMIT 1", task->id)));
}

/* The one that the caller holds, or last lost. */
static int64_t own_attempt(Op *op, const Task *task) {
  bool is_callers = !op->named || same(task->agent_id, op->agent);
  if (is_callers && (is_held(task->status) || task->status == CANCELLED))
    return task->attempt;
  if (attempt_lapsed_for(op, task, op->agent) || attempt_overtaken_for(op, task, op->agent))
    return map_integer(last_setback(op, task, op->agent), "attempt");
  fail(PDB_NOT_FOUND, "name the attempt", "%s has no attempt under way on %s", op->agent, task->id);
}

static Map *review_row(Op *op, const Task *task) {
  int64_t number = arg_integer(op->args, "review", 1, INT64_MAX, 0);
  Map *row =
      store_row(op->store, SQL("SELECT number, " USAGE_COLUMNS " FROM reviews WHERE task_id = ?1 AND number = ?2",
                               task->id, number));
  if (!row)
    fail(PDB_NOT_FOUND, format("plandb show %s lists them", task->id), "%s has had no review %" PRId64, task->id,
         number);
  return row;
}

Value op_record_usage(Op *op) {
  const Task *task = op_task(op);
  if (arg_given(op->args, "review")) {
    set_usage(op, task, review_row(op, task));
    return VALUE(usage_record(review_row(op, task)));
  }
  int64_t attempt = arg_integer(op->args, "attempt", 0, INT64_MAX, ABSENT);
  attempt = attempt == ABSENT ? own_attempt(op, task) : attempt;
  if (is_held(task->status) && attempt == task->attempt)
    attempt_record(op, task, "running", NULL);
  const Map *row = claim_row(op, task, attempt);
  if (!row)
    fail(PDB_NOT_FOUND, format("plandb show %s lists them", task->id), "%s has had no attempt %" PRId64, task->id,
         attempt);
  set_usage(op, task, row);
  return VALUE(usage_record(claim_row(op, task, attempt)));
}

Value op_usage(Op *op) {
  return VALUE(
      usage_record(store_row(op->store, SQL("SELECT " USAGE_COLUMNS " FROM projects WHERE id = ?1", op->project_id))));
}

/* Reading. */

#define TOOK "a.runner, a.session, a.cost, a.input_tokens, a.output_tokens"
#define ENDED "a.attempt, a.agent_id, a.outcome, a.error, a.ended_at, a.started_at, " TOOK

List *task_attempts(Op *op, const Task *task) {
  return as_attempts(store_rows(
      op->store,
      SQL("SELECT " ENDED " FROM task_attempts a WHERE task_id = ?1 AND" SETBACKS " ORDER BY number", task->id)));
}

#define SELECT_ENDED(tasks)                                                                          \
  "SELECT t.id AS task_id, t.title, " ENDED " FROM tasks t JOIN task_attempts a ON a.task_id = t.id" \
  " WHERE " tasks " AND a.outcome <> 'running' AND a.ended_at >= ?2"                                 \
  " ORDER BY a.ended_at DESC, t.seq DESC, a.number DESC LIMIT ?3"
#define SELECT_RUNNING(tasks)                                                                          \
  "SELECT t.id AS task_id, t.title, t.attempt, t.agent_id, 'running' AS outcome, a.error,"             \
  " CAST(NULL AS BIGINT) AS ended_at, coalesce(t.started_at, t.claimed_at) AS started_at, " TOOK       \
  " FROM tasks t LEFT JOIN task_attempts a ON a.task_id = t.id AND a.outcome = 'running' WHERE " tasks \
  " AND t.status IN ('claimed', 'running') ORDER BY t.claimed_at, t.seq"

/* In the order in which they ended, and then the running ones. `limit` keeps the latest of those that ended. */
Value op_attempts(Op *op) {
  const char *whose = op->task ? op->task->id : op->project_id;
  List *rows = list_reversed(
      store_rows(op->store, SQL(op->task ? SELECT_ENDED("t.id = ?1") : SELECT_ENDED("t.project_id = ?1"), whose,
                                arg_integer(op->args, "since", INT64_MIN, INT64_MAX, 0), arg_limit(op->args))));
  EACH(row,
       store_rows(op->store, SQL(op->task ? SELECT_RUNNING("t.id = ?1") : SELECT_RUNNING("t.project_id = ?1"), whose)))
    PUSH(rows, *row);
  return VALUE(as_attempts(rows));
}

#define SELECT_REVIEWS(tasks, order)                                                                      \
  "SELECT t.id AS task_id, t.title, a.number, a.attempt, a.agent_id, a.outcome, a.comment, a.started_at," \
  " a.ended_at, CASE WHEN a.outcome = 'running' THEN t.review_until END AS lease_until, " TOOK            \
  " FROM reviews a JOIN tasks t ON t.id = a.task_id WHERE " tasks                                         \
  " AND coalesce(a.ended_at, ?2) >= ?2 ORDER BY " order

/* In the order in which they began. A task's stand at their numbers, whatever the clock has done. */
Value op_reviews(Op *op) {
  List *rows =
      store_rows(op->store, SQL(op->task ? SELECT_REVIEWS("t.id = ?1", "a.number")
                                         : SELECT_REVIEWS("t.project_id = ?1", "a.started_at, t.seq, a.number"),
                                op->task ? op->task->id : op->project_id,
                                arg_integer(op->args, "since", INT64_MIN, INT64_MAX, 0)));
  EACH(row, rows)
    PUT(row->map, "lease_until", value_time(map_integer(row->map, "lease_until")));
  return VALUE(as_attempts(rows));
}
