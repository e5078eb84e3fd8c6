/* The work order: everything that a task's holder should know. */
#include "engine/core/agents.h"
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
#include "engine/work/sources.h"

enum { CONFLICTS_PER_FILE = 10 };

#define FEEDING " FROM dependencies WHERE to_task = ?1 AND kind <> 'blocks'"
static const char EDGES[] = "SELECT from_task, kind" FEEDING;

/* `related` gets the tasks across `suggests` edges. */
static void add_upstreams(Op *op, const char *task_id, Tasks *feeding, Tasks *related) {
  EACH(edge, store_rows(op->store, SQL(EDGES, task_id)))
    tasks_push(same(map_text(edge->map, "kind"), "suggests") ? related : feeding,
               task_get(op, map_text(edge->map, "from_task")));
}

static Tasks *find_upstreams(Op *op, const Task *task, Tasks *related) {
  Tasks *feeding = NEW(Tasks);
  add_upstreams(op, task->id, feeding, related);
  EACH(id, task_ancestor_ids(op, task))
    add_upstreams(op, id->text, feeding, related);
  return feeding;
}

static void note_omitted(Map *order, const char *key, int64_t count) {
  if (!count)
    return;
  if (map_get(order, "omitted").type != VALUE_MAP)
    PUT(order, "omitted", map_new());
  PUT(map_get(order, "omitted").map, key, count);
}

static void put_results(Map *order, const char *key, const Sources *sources, const Tasks *shown) {
  List *entries = list_new();
  EACH_TASK(task, shown) {
    Map *entry = record_of("from_task", VALUE(task->id));
    PUT(entry, "from_title", task->title);
    PUT(entry, "result", value_json(task->result));
    PUT(entry, "agent_id", task->agent_id);
    PUT(entry, "status", status_name(task->status));
    if (task->receipt)
      PUT(entry, "receipt", value_json(task->receipt));
    PUSH(entries, entry);
  }
  PUT(order, key, entries);
  note_omitted(order, key, (int64_t)(sources->count - entries->count));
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
static void put_artifacts(Op *op, Map *order, const Task *task, Sources *sources) {
  List *found = list_new();
  note_omitted(order, "artifacts", sources_artifacts(op, sources, found));
  PUT(order, "artifacts", task_artifacts(op, task, found));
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
static void put_review(Op *op, Map *order, const Review *review, int64_t room) {
  Sources parts = {.room = room};
  sources_add(op, &parts, &(Tasks){.items = (Task *[]){review->task}, .count = 1});
  PUT(order, "review", review_record(op, review));
  put_results(order, "parts", &parts, sources_shown(op, &parts, review->task->result != NULL));
}

static bool is_untried(const Task *task) {
  return task->attempt == is_held(task->status) && !task->retry_count && !task->approved_by;
}

static bool is_untouched(const Task *task) {
  return is_untried(task) && !task->asking && task->updated_at == task->claimed_at;
}

/* An order is read in rounds, so that on a server its size does not set the number of round trips. */
static void read_by_task(Op *op, Task *task) {
  tasks_foresee(op, SQL(EDGES, task->id));
  if (task->parent_task_id) {
    Query line = SQL(ANCESTOR_IDS, task->id);
    outlines_foresee(op, line);
    store_foresee_each(op->store, line, EDGES);
    tasks_foresee(op, store_follow(op->store, line, "SELECT from_task" FEEDING));
  }
  task_tags(op, task);
  task_files(op, task);
  task_notes(op, task);
  task_artifacts(op, task, list_new());
  project_has_context(op);
  agent_unread(op);
  if (!is_untried(task))
    task_attempts(op, task);
  if (!is_untouched(task))
    task_asks(op, task);
}

static void read_by_neighbours(Op *op, Task *task, const List *files) {
  file_conflicts(op, task, files);
  mention_messages(op, map_new());
  task_briefing(op, task, arg_flag(op->args, "full"));
}

static void read_by_sources(Op *op, Task *task, const Tasks *shown, const Tasks *latest) {
  relevant_context(op, task, latest);
  EACH_TASK(source, shown)
    task_artifacts(op, source, list_new());
}

Value op_work_order(Op *op) {
  Task *task = op_task(op);
  Sources sources = {.room = arg_integer(op->args, "room", 1, INT32_MAX, 0)};
  Tasks related = {0};
  FORESEE(op->store, read_by_task(op, task));
  const Tasks *upstreams = find_upstreams(op, task, &related);
  List *files = task_files(op, task);
  FORESEE(op->store, read_by_neighbours(op, task, files));
  sources_add(op, &sources, upstreams);
  const Tasks *shown = sources_shown(op, &sources, false);
  const Tasks *latest = sources_latest(op, &sources, UPSTREAMS_READ);
  FORESEE(op->store, read_by_sources(op, task, shown, latest));

  Map *order = record_of("task", VALUE(task_record(op, task)));
  put_results(order, "handoff", &sources, shown);
  PUT(order, "notes", task_notes(op, task));
  PUT(order, "file_conflicts", file_conflicts(op, task, files));
  PUT(order, "relevant_context", relevant_context(op, task, latest));
  mention_messages(op, order);
  PUT(order, "attempts", is_untried(task) ? list_new() : task_attempts(op, task));
  PUT(order, "asks", is_untouched(task) ? list_new() : task_asks(op, task));
  put_artifacts(op, order, task, &sources);
  PUT(order, "files", files);
  PUT(order, "ancestors", ancestors(op, task));
  PUT(order, "brief", task_briefing(op, task, arg_flag(op->args, "full")));
  PUT(order, "related", tasks_briefs(&related));
  PUT(order, "remaining", project_counts(op));
  const Review *review = task_open_review(op, task);
  if (review && same(review->agent, op->agent)) /* to anybody else it would be an invitation to judge */
    put_review(op, order, review, sources.room);
  return VALUE(order);
}
