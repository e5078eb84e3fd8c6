#include "engine/core/agents.h"

#include "engine/core/ids.h"
#include "engine/core/relatives.h"
#include "engine/core/reviews.h"
#include "engine/core/state.h"
#include "engine/operations.h"

/* Read once: no operation looks at these columns again after changing them. */
static const Map *own_row(Op *op) {
  if (!op->agent_row)
    op->agent_row = store_row(
        op->store, SQL("SELECT scope, last_claim, unread, has_parked FROM agents WHERE project_id = ?1 AND name = ?2",
                       op->project_id, op->agent));
  return op->agent_row;
}

/* A claim makes what the agent last said about itself out of date. */
void agent_touch(Op *op, const char *name, const char *claimed_id) {
  if (claimed_id && own_row(op)) {
    store_run(op->store, SQL("UPDATE agents SET last_seen = ?3, status = 'active', last_claim = ?4, state = NULL,"
                             " reported_task = NULL, progress = NULL WHERE project_id = ?1 AND name = ?2",
                             op->project_id, name, op->now, claimed_id));
    return;
  }
  store_run(op->store,
            SQL("INSERT INTO agents (project_id, name, last_seen, created_at, last_claim, role, status, unread)"
                " VALUES (?1, ?2, ?3, ?3, ?4, 'worker', 'active', 0)"
                " ON CONFLICT (project_id, name) DO UPDATE SET last_seen = ?3, status = 'active'",
                op->project_id, name, op->now, claimed_id));
}

void fail_unknown_agent(Op *op, const char *name) {
  List *active = store_rows(
      op->store, SQL("SELECT name AS id FROM agents WHERE project_id = ?1 AND status = 'active'", op->project_id));
  const char *hint = suggest_nearest(name, active);
  bool has_left =
      store_row(op->store, SQL("SELECT 1 FROM agents WHERE project_id = ?1 AND name = ?2", op->project_id, name));
  fail(PDB_NOT_FOUND, hint ? hint : "plandb agent list shows the names",
       has_left ? "the agent '%s' has been deregistered" : "no agent is named '%s'", name);
}

/* Given `status IN`, PostgreSQL may walk the whole project's index instead. */
static const char HELD_IDS[] = "SELECT id FROM tasks WHERE project_id = ?1 AND status = ?2 AND agent_id = ?3";

Tasks *agent_held_tasks(Op *op, const char *agent) {
  Tasks *held = NEW(Tasks);
  for (Status status = CLAIMED; status <= RUNNING; status++)
    if (op->counts[status])
      EACH_TASK(task, tasks_by_ids(op, SQL(HELD_IDS, op->project_id, status_name(status), agent)))
        tasks_push(held, task);
  return tasks_oldest_first(held);
}

/* A whole task is dear to ask for, and one that is claimed but not started is rare. */
void agent_foresee_held(Op *op) {
  store_column(op->store, SQL(HELD_IDS, op->project_id, status_name(CLAIMED), op->agent));
  tasks_foresee(op, SQL(HELD_IDS, op->project_id, status_name(RUNNING), op->agent));
}

void agent_renew_leases(Op *op) {
  EACH_TASK(task, agent_held_tasks(op, op->agent))
    lease_renew(op, task);
  EACH_TASK(task, agent_reviewed_tasks(op, op->agent))
    review_renew(op, task);
}

const char *agent_scope(Op *op) {
  return map_text(own_row(op), "scope");
}

Task *agent_last_claim(Op *op) {
  const char *id = map_text(own_row(op), "last_claim");
  return id ? task_get(op, id) : NULL;
}

int64_t agent_unread(Op *op) {
  return map_integer(own_row(op), "unread");
}

Value op_scope(Op *op) {
  const char *id = agent_scope(op);
  return id ? VALUE(task_record(op, task_get(op, id))) : value_null();
}

/* Without a task, clears the scope. */
Value op_set_scope(Op *op) {
  agent_touch(op, op->agent, NULL);
  store_run(op->store, SQL("UPDATE agents SET scope = ?3 WHERE project_id = ?1 AND name = ?2", op->project_id,
                           op->agent, op->task ? op->task->id : NULL));
  return op_scope(op);
}

Value op_held(Op *op) {
  return VALUE(tasks_records(op, agent_held_tasks(op, op->agent)));
}

bool agent_has_parked(Op *op) {
  return map_integer(own_row(op), "has_parked") != 0;
}

void agent_note_parking(Op *op, const char *name) {
  store_run(op->store,
            SQL("UPDATE agents SET has_parked = 1 WHERE project_id = ?1 AND name = ?2", op->project_id, name));
}
