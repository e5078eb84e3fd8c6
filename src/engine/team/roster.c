/* The registry of a project's agents. */
#include "base/json.h"
#include "engine/core/agents.h"
#include "engine/core/args.h"
#include "engine/core/events.h"
#include "engine/core/ids.h"
#include "engine/core/reviews.h"
#include "engine/core/state.h"
#include "engine/memory/ledger.h"
#include "engine/operations.h"
#include "engine/team/messages.h"

enum { WARN_MS = 30 * 1000, STALE_MS = 100 * 1000, DEAD_MS = 300 * 1000 };

#define SELECT_AGENTS                                                                                                  \
  "SELECT name, role, status, state, skills, last_seen, description, card, reported_task AS task_id, progress, scope," \
  " unread, created_at FROM agents WHERE project_id = ?1"

/* A lease is a promise to wait, so silence says nothing against an agent until its leases have run out. */
static const char *liveness(const Op *op, const Tasks *held, const Tasks *reviewed, int64_t last_seen) {
  EACH_TASK(task, reviewed)
    if (task->review_until > op->now)
      return "ok";
  EACH_TASK(task, held)
    if (task->asking || task->lease_until > op->now)
      return "ok";
  int64_t silence_ms = op->now - last_seen;
  return silence_ms < WARN_MS ? "ok" : silence_ms < STALE_MS ? "warn" : silence_ms < DEAD_MS ? "stale" : "dead";
}

static Map *as_agent(Op *op, Map *row) {
  const char *skills = map_text(row, "skills");
  const Tasks *held = agent_held_tasks(op, map_text(row, "name"));
  const Tasks *reviewed = agent_reviewed_tasks(op, map_text(row, "name"));
  PUT(row, "skills", value_json(skills ? skills : "[]"));
  if (!map_text(row, "state"))
    PUT(row, "state", held->count + reviewed->count ? "working" : "idle");
  PUT(row, "liveness", liveness(op, held, reviewed, map_integer(row, "last_seen")));
  PUT(row, "tasks", tasks_ids(held));
  PUT(row, "reviewing", tasks_ids(reviewed));
  return as_record(row);
}

static Map *find_agent(Op *op, const char *name) {
  Map *row = store_row(op->store, SQL(SELECT_AGENTS " AND name = ?2", op->project_id, name));
  return row ? as_agent(op, row) : NULL;
}

static const char *name_or_caller(const Op *op) {
  return arg_given(op->args, "name") ? arg_name(op->args, "name") : op->agent;
}

Value op_get_agent(Op *op) {
  return VALUE(find_agent(op, name_or_caller(op)));
}

Value op_agents(Op *op) {
  List *agents = store_rows(op->store, SQL(SELECT_AGENTS " AND name <> '" ADMIN
                                                         "' AND (status = 'active' OR ?2 = 1) ORDER BY name",
                                           op->project_id, arg_flag(op->args, "all") ? 1 : 0));
  EACH(row, agents)
    as_agent(op, row->map);
  return VALUE(agents);
}

/* The limit applies before the sort, so that the work is bounded however many tasks are held. */
Value op_holdings(Op *op) {
#define HELD_AS(status, whose)                                                                                 \
  "SELECT * FROM (SELECT seq, id, title, status, agent_id, attempt, progress, claimed_at, lease_until, asking" \
  " FROM tasks WHERE project_id = ?1 AND status = '" status "'" whose " LIMIT ?2) AS " status
#define HOLDINGS(whose)                                                                    \
  "SELECT id, title, status, agent_id, attempt, progress, claimed_at, lease_until, asking" \
  " FROM (" HELD_AS("claimed", whose) " UNION ALL " HELD_AS("running",                     \
                                                            whose) ") AS held ORDER BY claimed_at, seq LIMIT ?2"
  int64_t limit = arg_limit(op->args);
  List *holdings = store_rows(op->store, arg_flag(op->args, "own")
                                             ? SQL(HOLDINGS(" AND agent_id = ?3"), op->project_id, limit, op->agent)
                                             : SQL(HOLDINGS(""), op->project_id, limit));
  EACH(holding, holdings) {
    Map *row = holding->map;
    int64_t held_ms = op->now - map_integer(row, "claimed_at");
    int64_t lease_until = map_integer(row, "lease_until");
    bool asking = map_integer(row, "asking");
    PUT(row, "lease_until", value_time(lease_until));
    PUT(row, "asking", asking);
    PUT(row, "overdue", value_bool(!asking && lease_until <= op->now));
    PUT(row, "held_seconds", held_ms > 0 ? held_ms / 1000 : 0);
  }
  return VALUE(as_records(holdings));
}

static void check_may_direct(Op *op, const char *name) {
  Value other =
      store_value(op->store, SQL("SELECT name FROM agents WHERE project_id = ?1 AND role = 'director' AND name <> ?2",
                                 op->project_id, name));
  if (other.text)
    fail(PDB_CONFLICT, "give that agent another role first, or deregister it",
         "%s is the director, and there is only one", other.text);
}

/* What is not given stays as it was. */
Value op_register_agent(Op *op) {
  const Map *args = op->args;
  const char *name = name_or_caller(op);
  const char *role = arg_name(args, "role");
  if (same(name, ADMIN))
    fail(PDB_REFUSED, "choose another name", ADMIN " is the built-in sender for people: it takes no role or skills");
  if (same(role, "director"))
    check_may_direct(op, name);
  List *skills = arg_list(args, "skills");
  EACH(skill, skills)
    check_name("a skill", *skill);

  agent_touch(op, name, NULL);
  store_run(op->store,
            SQL("UPDATE agents SET role = coalesce(?3, role), description = coalesce(?4, description),"
                " skills = coalesce(?5, skills), card = coalesce(?6, card) WHERE project_id = ?1 AND name = ?2",
                op->project_id, name, role, arg_text(args, "description", TEXT_LIMIT),
                arg_given(args, "skills") ? json_encode(VALUE(skills)) : NULL, arg_json(args, "card")));
  record_event_by(op, name, "agent_registered", NULL, NULL);
  return VALUE(find_agent(op, name));
}

Value op_agent_heartbeat(Op *op) {
  int64_t progress = arg_integer(op->args, "progress", 0, 100, ABSENT);
  agent_touch(op, op->agent, NULL);
  store_run(op->store,
            SQL("UPDATE agents SET state = ?3, reported_task = ?4, progress = ?5 WHERE project_id = ?1 AND name = ?2",
                op->project_id, op->agent, arg_choice(op->args, "state", "idle working blocked"),
                op->task ? op->task->id : NULL, progress == ABSENT ? value_null() : VALUE(progress)));
  Map *agent = find_agent(op, op->agent);
  mention_messages(op, agent);
  return VALUE(agent);
}

Value op_deregister_agent(Op *op) {
  const char *name = name_or_caller(op);
  if (same(name, ADMIN))
    fail(PDB_REFUSED, NULL, ADMIN " is the built-in sender for people, and cannot be removed");
  if (!find_agent(op, name))
    fail_unknown_agent(op, name);

  const Tasks *held = agent_held_tasks(op, name);
  EACH_TASK(task, held) {
    attempt_record(op, task, "released", NULL);
    record_event(op, "task_released", task, record_of("reason", VALUE(format("%s was deregistered", name))));
    task_return(op, task);
  }
  EACH_TASK(task, agent_reviewed_tasks(op, name))
    review_abandon(op, task, "released", format("%s was deregistered", name));
  settle(op);
  store_run(op->store, SQL("UPDATE agents SET status = 'deregistered', role = 'worker', state = NULL, scope = NULL"
                           " WHERE project_id = ?1 AND name = ?2",
                           op->project_id, name));
  record_event_by(op, name, "agent_deregistered", NULL, record_of("by", VALUE(op->agent)));
  Map *agent = find_agent(op, name);
  PUT(agent, "released", tasks_ids(held));
  return VALUE(agent);
}
