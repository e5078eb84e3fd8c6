#include "engine/work/agents.h"

#include "engine/core/relatives.h"
#include "engine/operations.h"
#include "engine/work/holder.h"

void agent_register(Op *op) {
  store_run(op->store,
            SQL("INSERT INTO agents (project_id, name, task_id, last_seen, created_at) VALUES (?1, ?2, ?3, ?4, ?4)"
                " ON CONFLICT (project_id, name)"
                " DO UPDATE SET last_seen = ?4, task_id = coalesce(?3, agents.task_id)",
                op->project_id, op->agent, op->claimed_id, op->now));
}

Tasks *agent_held_tasks(Op *op, const char *agent) {
  if (!op->counts[CLAIMED] && !op->counts[RUNNING])
    return NEW(Tasks);
  return tasks_oldest_first(tasks_by_ids(
      op, SQL("SELECT id FROM tasks WHERE project_id = ?1 AND status IN ('claimed', 'running') AND agent_id = ?2",
              op->project_id, agent)));
}

void agent_renew_leases(Op *op) {
  EACH_TASK(task, agent_held_tasks(op, op->agent))
    lease_renew(op, task);
}

static const char *agent_column(Op *op, const char *column) {
  return map_text(store_row(op->store, SQL("SELECT scope, task_id FROM agents WHERE project_id = ?1 AND name = ?2",
                                           op->project_id, op->agent)),
                  column);
}

const char *agent_scope(Op *op) {
  return agent_column(op, "scope");
}

Task *agent_last_claim(Op *op) {
  const char *id = agent_column(op, "task_id");
  return id ? task_get(op, id) : NULL;
}

Value op_scope(Op *op) {
  const char *id = agent_scope(op);
  return id ? VALUE(task_record(op, task_get(op, id))) : value_null();
}

/* Without a task, clears the scope. */
Value op_set_scope(Op *op) {
  agent_register(op);
  store_run(op->store, SQL("UPDATE agents SET scope = ?3 WHERE project_id = ?1 AND name = ?2", op->project_id,
                           op->agent, op->task ? op->task->id : NULL));
  return op_scope(op);
}

Value op_held(Op *op) {
  return VALUE(tasks_records(op, agent_held_tasks(op, op->agent)));
}
