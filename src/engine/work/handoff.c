/* The work order: everything that a task's holder should know. */
#include "engine/core/args.h"
#include "engine/core/asks.h"
#include "engine/core/files.h"
#include "engine/core/projects.h"
#include "engine/core/records.h"
#include "engine/core/relatives.h"
#include "engine/core/reviews.h"
#include "engine/memory/artifacts.h"
#include "engine/memory/context.h"
#include "engine/memory/ledger.h"
#include "engine/memory/notes.h"
#include "engine/operations.h"
#include "engine/team/messages.h"
#include "engine/work/brief.h"

enum { CONFLICTS_PER_FILE = 10 };

typedef struct Sources {
  Tasks feeding; /* finished tasks whose results flow in */
  Tasks related; /* across `suggests` edges */
  Table seen;
} Sources;

/* A composite stands for its leaves. It has a result of its own only if it was done before it had children; or if it is
 * a flow, and then that stands for the whole. */
static void add_feeding(Op *op, Sources *sources, Task *upstream) {
  Tasks found = {0};
  tasks_push(&found, upstream);
  EACH_TASK(task, &found) {
    if (!table_add(&sources->seen, task->id))
      continue;
    if (is_done(task->status) && (!task->children || task->result))
      tasks_push(&sources->feeding, task);
    if (task->flow_stage && task->result)
      continue;
    EACH_TASK(child, task_children(op, task))
      if (!child->superseded)
        tasks_push(&found, child);
  }
}

static void add_upstreams(Op *op, Sources *sources, const char *task_id) {
  EACH(edge,
       store_rows(op->store,
                  SQL("SELECT from_task, kind FROM dependencies WHERE to_task = ?1 AND kind <> 'blocks'", task_id))) {
    Task *upstream = task_get(op, map_text(edge->map, "from_task"));
    if (same(map_text(edge->map, "kind"), "suggests"))
      tasks_push(&sources->related, upstream);
    else
      add_feeding(op, sources, upstream);
  }
}

static Sources find_sources(Op *op, const Task *task) {
  Sources sources = {0};
  add_upstreams(op, &sources, task->id);
  EACH(id, task_ancestor_ids(op, task))
    add_upstreams(op, &sources, id->text);
  tasks_oldest_first(&sources.feeding);
  return sources;
}

static List *handoff(const Tasks *feeding) {
  List *entries = list_new();
  EACH_TASK(task, feeding) {
    Map *entry = record_of("from_task", VALUE(task->id));
    PUT(entry, "from_title", task->title);
    PUT(entry, "result", value_json(task->result));
    PUT(entry, "agent_id", task->agent_id);
    PUT(entry, "status", status_name(task->status));
    if (task->receipt)
      PUT(entry, "receipt", value_json(task->receipt));
    PUSH(entries, entry);
  }
  return entries;
}

static List *file_conflicts(Op *op, const Task *task, const List *files) {
  List *conflicts = list_new();
  EACH(path, files) {
    EACH_TASK(other, tasks_by_ids(op, SQL("SELECT task_id FROM task_files WHERE open_in = ?1 AND path = ?2"
                                          " AND task_id <> ?3 ORDER BY task_id LIMIT ?4",
                                          op->project_id, *path, task->id, CONFLICTS_PER_FILE))) {
      Map *conflict = record_of("path", *path);
      PUT(conflict, "task_id", other->id);
      PUT(conflict, "title", other->title);
      PUT(conflict, "status", status_name(other->status));
      PUT(conflict, "agent_id", other->agent_id);
      PUSH(conflicts, conflict);
    }
  }
  return conflicts;
}

/* Those upstream, then any that an earlier attempt left. */
static List *artifacts(Op *op, const Task *task, const Tasks *feeding) {
  List *found = list_new();
  EACH_TASK(upstream, feeding)
    task_artifacts(op, upstream, found);
  return task_artifacts(op, task, found);
}

/* Nearest first. */
static List *ancestors(Op *op, const Task *task) {
  List *found = list_new();
  EACH(id, task_ancestor_ids(op, task)) {
    const Map *outline = task_outline(op, id->text);
    Map *ancestor = record_of("id", *id);
    PUT(ancestor, "title", map_get(outline, "title"));
    PUT(ancestor, "status", map_get(outline, "status"));
    PUSH(found, ancestor);
  }
  return found;
}

/* A composite's work is its parts'. */
static void put_review(Op *op, Map *order, const Review *review) {
  Sources parts = {0};
  add_feeding(op, &parts, review->task);
  PUT(order, "review", review_record(op, review));
  PUT(order, "parts", handoff(tasks_oldest_first(&parts.feeding)));
}

Value op_work_order(Op *op) {
  Task *task = op_task(op);
  Sources sources = find_sources(op, task);
  List *files = task_files(op, task);
  bool is_untried = task->attempt == is_held(task->status) && !task->retry_count && !task->approved_by;
  bool is_untouched = is_untried && !task->asking && task->updated_at == task->claimed_at;

  Map *order = record_of("task", VALUE(task_record(op, task)));
  PUT(order, "handoff", handoff(&sources.feeding));
  PUT(order, "notes", task_notes(op, task));
  PUT(order, "file_conflicts", file_conflicts(op, task, files));
  PUT(order, "relevant_context", relevant_context(op, task, &sources.feeding));
  mention_messages(op, order);
  PUT(order, "attempts", is_untried ? list_new() : task_attempts(op, task));
  PUT(order, "asks", is_untouched ? list_new() : task_asks(op, task));
  PUT(order, "artifacts", artifacts(op, task, &sources.feeding));
  PUT(order, "files", files);
  PUT(order, "ancestors", ancestors(op, task));
  PUT(order, "brief", task_briefing(op, task, arg_flag(op->args, "full")));
  PUT(order, "related", tasks_briefs(&sources.related));
  PUT(order, "remaining", project_counts(op));
  const Review *review = task_open_review(op, task);
  if (review && same(review->agent, op->agent)) /* to anybody else it would be an invitation to judge */
    put_review(op, order, review);
  return VALUE(order);
}
