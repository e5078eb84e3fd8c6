/* A holder asks a person, and collects the answer. */
#include "engine/core/args.h"
#include "engine/core/asks.h"
#include "engine/core/events.h"
#include "engine/core/state.h"
#include "engine/operations.h"
#include "engine/work/holder.h"

enum { EVENT_TEXT_BYTES = 500 };

/* Returns whether there was an answer that the holder had not had yet. */
static bool collect_answer(Op *op, const Task *task) {
  return store_change(op->store,
                      SQL("UPDATE asks SET collected_at = ?2 WHERE task_id = ?1 AND answered_by IS NOT NULL"
                          " AND collected_at IS NULL AND number = (SELECT max(number) FROM asks WHERE task_id = ?1)",
                          task->id, op->now)) > 0;
}

Value op_collect_answer(Op *op) {
  return VALUE(collect_answer(op, op_task(op)));
}

/* A repeat is the same request until its answer is collected: a wait can be taken up again, and a yes counts once. */
Value op_ask(Op *op) {
  const char *text = arg_content(op->args, "text", TEXT_LIMIT);
  Task *task = reported_task(op);
  Map *payload = holder_check(op, task);
  if (!is_held(task->status))
    fail_in_state(op, task, "takes no request for sign-off");
  Map *last = task_last_ask(op, task);
  bool is_repeat = same(map_text(last, "text"), text) && map_integer(last, "attempt") == task->attempt;
  if (task->asking && !is_repeat)
    fail(PDB_CONFLICT, "wait for that answer first; plandb approvals shows it", "%s has a request open already",
         task->id);
  lease_renew(op, task);
  if (is_repeat && (task->asking || collect_answer(op, task)))
    return VALUE(last);

  store_run(op->store, SQL("INSERT INTO asks (task_id, number, agent_id, attempt, text, status, created_at)"
                           " VALUES (?1, (SELECT count(*) + 1 FROM asks WHERE task_id = ?1), ?2, ?3, ?4, 'open', ?5)",
                           task->id, task->agent_id, task->attempt, text, op->now));
  task->asking = true;
  PUT(payload, "gate", "question");
  PUT(payload, "text", text_cut(text, EVENT_TEXT_BYTES));
  record_event(op, "approval_requested", task, payload);
  return VALUE(task_last_ask(op, task));
}
