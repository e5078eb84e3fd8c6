#include "engine/core/asks.h"

#include "engine/core/records.h"
#include "engine/core/state.h"
#include "engine/operations.h"

List *task_asks(Op *op, const Task *task) {
  return as_records(
      store_rows(op->store, SQL("SELECT task_id, number, agent_id, attempt, text, status, answered_by, comment,"
                                " created_at, answered_at FROM asks WHERE task_id = ?1 ORDER BY number",
                                task->id)));
}

Map *task_last_ask(Op *op, const Task *task) {
  const List *asks = task_asks(op, task);
  return asks->count ? asks->items[asks->count - 1].map : NULL;
}

void ask_close(Op *op, Task *task, const char *status, const char *by, const char *comment) {
  store_run(op->store, SQL("UPDATE asks SET status = ?2, answered_by = ?3, comment = ?4, answered_at = ?5"
                           " WHERE task_id = ?1 AND status = 'open'",
                           task->id, status, by, comment, op->now));
  task_add_holds(op, task, -task_awaits_answer(task));
  task->asking = false;
}

Value op_asks(Op *op) {
  return VALUE(task_asks(op, op_task(op)));
}
