/* Whether an agent has work, and if not whether waiting will bring some. */
#include "engine/core/args.h"
#include "engine/core/flows.h"
#include "engine/core/projects.h"
#include "engine/core/records.h"
#include "engine/gates/plugin_gates.h"
#include "engine/operations.h"
#include "engine/team/messages.h"
#include "engine/work/claims.h"
#include "engine/work/reviewers.h"
#include "engine/work/waits.h"

enum { BLOCKERS_SHOWN = 10 };

#define ATTENTION_KINDS "approval review question failed stranded gate"

static void take_one(Tasks *found, Task *task) {
  EACH_TASK(other, found)
    if (other == task)
      return;
  if (found->count < BLOCKERS_SHOWN)
    tasks_push(found, task);
}

static void take_some(Op *op, Tasks *found, Query query) {
  EACH_TASK(task, tasks_by_ids(op, query))
    take_one(found, task);
}

/* The same as blockers_of, for a whole project: from its counts and indexes, with no walk. */
static Blockers project_blockers(Op *op) {
  const int64_t *counts = op->counts;
  Blockers blockers = {0};
  const Tasks *flows = tasks_by_ids(op, SQL("SELECT task_id FROM queue WHERE project_id = ?1 AND lane = '" FLOW_LANE
                                            "' AND assignee = ''"
                                            " AND rank <= ?2 ORDER BY rank, task_seq LIMIT ?3",
                                            op->project_id, FLOW_LISTENING, BLOCKERS_SHOWN));
  blockers.any_live =
      flows->count || counts[READY] + counts[CLAIMED] + counts[RUNNING] + counts[IN_REVIEW] > 0 ||
      store_row(op->store,
                SQL("SELECT 1 FROM tasks WHERE project_id = ?1 AND deadline IS NOT NULL LIMIT 1", op->project_id)) ||
      store_row(op->store, SQL("SELECT 1 FROM tasks WHERE project_id = ?1 AND attention IN ('approval', 'question')"
                               " AND holds = 1 LIMIT 1",
                               op->project_id));
  take_some(op, &blockers.tasks,
            SQL("SELECT id FROM tasks WHERE project_id = ?1 AND attention IS NOT NULL ORDER BY attention LIMIT ?2",
                op->project_id, BLOCKERS_SHOWN));
  EACH_TASK(flow, flows)
    take_one(&blockers.tasks, flow);
  if (counts[IN_REVIEW])
    take_some(op, &blockers.tasks, SQL("SELECT id" AT_A_GATE " LIMIT ?2", op->project_id, BLOCKERS_SHOWN));
  take_some(op, &blockers.tasks,
            SQL("SELECT id FROM tasks WHERE project_id = ?1 AND deadline IS NOT NULL AND attention IS NULL"
                " ORDER BY deadline LIMIT ?2",
                op->project_id, BLOCKERS_SHOWN));
  take_some(
      op, &blockers.tasks,
      SQL("SELECT id FROM tasks WHERE project_id = ?1 AND status = 'ready' LIMIT ?2", op->project_id, BLOCKERS_SHOWN));
  return blockers;
}

static bool has_open_tasks(const Op *op) {
  for (Status status = 0; is_open(status); status++)
    if (op->counts[status])
      return true;
  return false;
}

static bool has_work(Op *op, const QueueFilter *filter) {
  if (arg_flag(op->args, "review"))
    return op->task ? task_awaits_review(op->task) && !op->task->review_until : next_to_review(op, op->args) != NULL;
  return arg_flag(op->args, "whole_project") ? op->counts[READY] > 0 : queue_head(op, filter, NULL, 1)->count > 0;
}

/* {reason, blockers, scope, wake_in, remaining}. The reason is ready, waiting, stuck or finished. A task narrows it
 * like a scope. With `review`, it is a reviewer's outlook. */
Value op_outlook(Op *op) {
  bool whole_project = arg_flag(op->args, "whole_project");
  QueueFilter filter = whole_project ? (QueueFilter){0} : claim_filter(op, op->args);
  filter.scope = op->task ? op->task->id : filter.scope;
  Task *scope = filter.scope ? task_get(op, filter.scope) : NULL;

  Blockers blockers = {0};
  const char *reason = "finished";
  if (has_work(op, &filter)) {
    reason = "ready";
  } else if (scope ? is_open(scope->status) : has_open_tasks(op)) {
    blockers = scope ? blockers_of(op, scope, BLOCKERS_SHOWN) : project_blockers(op);
    bool is_shut_out = arg_flag(op->args, "review") && only_reviews_for_others_remain(op, op->args);
    reason = blockers.any_live && !is_shut_out ? "waiting" : "stuck";
  }
  Value deadline = store_value(
      op->store,
      SQL("SELECT deadline FROM tasks WHERE project_id = ?1 AND deadline IS NOT NULL ORDER BY deadline LIMIT 1",
          op->project_id));

  Map *outlook = record_of("reason", VALUE(reason));
  PUT(outlook, "blockers", blockers_records(op, &blockers.tasks));
  PUT(outlook, "scope", filter.scope);
  PUT(outlook, "wake_in", deadline.type == VALUE_NULL ? deadline : VALUE((double)(deadline.integer - op->now) / 1000));
  PUT(outlook, "remaining", project_counts(op));
  if (op->flows_due)
    PUT(outlook, "flows_due", op->flows_due);
  if (!whole_project)
    mention_messages(op, outlook);
  return VALUE(outlook);
}

/* The tasks that need a person: {tasks, total}. The kind "gate" means all three that a verdict ends. */
Value op_attention(Op *op) {
  const char *kind = arg_choice(op->args, "kind", ATTENTION_KINDS);
  int64_t limit = arg_limit(op->args);
#define NEEDING_ATTENTION                                            \
  " FROM tasks WHERE project_id = ?1 AND attention IS NOT NULL AND " \
  "(attention = ?2 OR ?2 IS NULL OR (?2 = 'gate' AND attention IN ('approval', 'review', 'question')))"
  const Tasks *tasks = tasks_by_ids(
      op, SQL("SELECT id" NEEDING_ATTENTION " ORDER BY attention, seq LIMIT ?3", op->project_id, kind, limit));
  Map *reply = record_of("tasks", VALUE(blockers_records(op, tasks)));
  PUT(reply, "total",
      (int64_t)tasks->count < limit
          ? VALUE(tasks->count)
          : store_value(op->store, SQL("SELECT count(*)" NEEDING_ATTENTION, op->project_id, kind)));
  return VALUE(reply);
}
