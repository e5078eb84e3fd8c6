#include "engine/work/chains.h"

#include "base/json.h"
#include "engine/core/args.h"
#include "engine/core/events.h"
#include "engine/core/relatives.h"
#include "engine/operations.h"

#include <stdlib.h>
#include <string.h>

/* Following a change costs far more for each task than measuring the whole plan does, so it may go only so far. */
enum { LEAST_VISITS = 48, TASKS_A_VISIT = 100, ROWS_A_VISIT = 16 };

/* These change no chain that begins at their task. Any other event on a task may. */
static const char ROUTINE_EVENTS[] = "task_ready task_claimed task_started task_completed task_heartbeat task_progress "
                                     "note_added artifact_created context_added";

/* These do not say what they changed. */
static const char SWEEPING_EVENTS[] = "task_deleted plan_repaired plan_restored";

#define OWN_ROWS " FROM plugin_data WHERE project_id = ?1 AND plugin = " CHAINS_OWNER
#define CURSOR_KEY "" /* which is no task's id */

/* The last event that was in the file, and how many more its operation had yet to save. All of them have been seen. */
typedef struct Cursor {
  int64_t event_id, unsaved;
} Cursor;

typedef struct Update {
  Chains *chains;
  Op *op;
  int64_t visits_left;
  List due; /* the ids of the tasks to measure again */
  Table is_due, shifted, noticed;
} Update;

static void keep(Op *op, const char *key, const char *json) {
  if (!(op->access & CHANGES))
    return;
  if (json)
    store_run(op->store, SQL("INSERT INTO plugin_data (project_id, plugin, key, value) VALUES (?1, " CHAINS_OWNER
                             ", ?2, ?3) ON CONFLICT (project_id, plugin, key) DO UPDATE SET value = ?3",
                             op->project_id, key, json));
  else
    store_run(op->store, SQL("DELETE" OWN_ROWS " AND key = ?2", op->project_id, key));
}

static void keep_chain(Op *op, const char *id, int64_t after) {
  keep(op, id, after ? format("%" PRId64, after) : NULL);
}

static const char *kept_text(Op *op, const char *key) {
  return store_value(op->store, SQL("SELECT value" OWN_ROWS " AND key = ?2", op->project_id, key)).text;
}

static int64_t number_in(const char *text) {
  return text ? strtoll(text, NULL, 10) : 0;
}

static Cursor read_cursor(Op *op) {
  const char *text = kept_text(op, CURSOR_KEY);
  const char *comma = text ? strchr(text, ',') : NULL;
  return comma ? (Cursor){number_in(text + 1), number_in(comma + 1)} : (Cursor){0};
}

static void keep_cursor(Op *op, int64_t event_id) {
  keep(op, CURSOR_KEY, format("[%" PRId64 ",%zu]", event_id, op->event_count));
}

bool chains_are_kept(Op *op) {
  return kept_text(op, CURSOR_KEY) != NULL;
}

static int64_t remember(Chains *chains, const char *id, int64_t after) {
  int64_t *known = NEW(int64_t);
  table_set(&chains->known, id, known);
  return *known = after;
}

int64_t chain_given(Chains *chains, const char *id, int64_t kept) {
  const int64_t *known = table_get(&chains->known, id);
  return known ? *known : remember(chains, id, kept);
}

int64_t chain_after(Chains *chains, const char *id) {
  const Graph *graph = chains->graph;
  if (graph)
    return graph_find(graph, id) < graph->count ? graph->steps_after[finish_of(graph_find(graph, id))] : 0;
  const int64_t *known = table_get(&chains->known, id);
  return known ? *known : remember(chains, id, number_in(kept_text(chains->op, id)));
}

typedef struct Comparison {
  const Graph *graph;
  int64_t *kept; /* by the index of a task */
  List finished;
} Comparison;

static void take_kept(void *context, const Map *row) {
  Comparison *comparison = context;
  size_t task = graph_find(comparison->graph, row->values[0].text);
  if (task < comparison->graph->count)
    comparison->kept[task] = number_in(row->values[1].text);
  else
    PUSH(&comparison->finished, row->values[0]);
}

static Chains *measure_all(Op *op) {
  const Graph *graph = graph_load(op);
  Chains *chains = NEW(Chains);
  *chains = (Chains){.op = op, .graph = graph};
  if (!(op->access & CHANGES))
    return chains;

  Comparison comparison = {.graph = graph, .kept = allocate(graph->count, sizeof(int64_t))};
  store_each(op->store, SQL("SELECT key, value" OWN_ROWS, op->project_id), take_kept, &comparison);
  EACH(id, &comparison.finished)
    keep(op, id->text, NULL);
  for (size_t task = 0; task < graph->count; task++)
    if (comparison.kept[task] != graph->steps_after[finish_of(task)])
      keep_chain(op, graph->tasks[task].id, graph->steps_after[finish_of(task)]);
  Query last = SQL("SELECT id FROM events WHERE project_id = ?1 ORDER BY id DESC LIMIT 1", op->project_id);
  keep_cursor(op, store_value(op->store, last).integer);
  return chains;
}

/* Rows of id, status, children and KEPT_CHAIN. None, once the update has gone too far. */
#define NEIGHBOURS "SELECT t.id, t.status, t.children, " KEPT_CHAIN("t.id")
#define DEPENDENTS NEIGHBOURS " FROM dependencies d JOIN tasks t ON t.id = d.to_task WHERE d.from_task = ?2" HOLDING
#define UPSTREAMS NEIGHBOURS " FROM dependencies d JOIN tasks t ON t.id = d.from_task WHERE d.to_task = ?2" HOLDING
#define CHILDREN NEIGHBOURS " FROM tasks t WHERE t.parent_task_id = ?2"
#define HOLDING " AND d.kind <> 'suggests'"

static const List *neighbours(Update *update, const char *sql, const char *id) {
  if (update->visits_left < 0)
    return list_new();
  const List *rows = store_rows(update->op->store, SQL(sql, update->op->project_id, id));
  update->visits_left -= 1 + (int64_t)rows->count / ROWS_A_VISIT;
  return rows;
}

static void make_due(Update *update, const char *id) {
  bool *is_due = table_get(&update->is_due, id);
  if (!is_due)
    table_set(&update->is_due, id, is_due = NEW(bool));
  if (!*is_due)
    PUSH(&update->due, id);
  *is_due = true;
}

static void make_open_ones_due(Update *update, const char *sql, const char *id) {
  EACH(row, neighbours(update, sql, id)) {
    const Value *column = row->map->values;
    if (is_open(status_named(column[1].text))) {
      chain_given(update->chains, column[0].text, column[3].integer);
      make_due(update, column[0].text);
    }
  }
}

/* What a task waits for, itself or through its ancestors. One that nothing holds has no ancestor that is held. */
static void make_upstreams_due(Update *update, const Task *task) {
  for (; task && task->holds; task = task_parent(update->op, task))
    make_open_ones_due(update, UPSTREAMS, task->id);
}

/* The most leaves on a chain that begins at any of these. A composite begins with its children. */
static int64_t longest_among(Update *update, const char *sql, const char *id) {
  int64_t longest = 0;
  EACH(row, neighbours(update, sql, id)) {
    const Value *column = row->map->values;
    if (!still_waits(status_named(column[1].text)))
      continue;
    int64_t length = column[2].integer ? longest_among(update, CHILDREN, column[0].text)
                                       : 1 + chain_given(update->chains, column[0].text, column[3].integer);
    longest = length > longest ? length : longest;
  }
  return longest;
}

static void note_shift(Update *update, Task *task) {
  Chains *chains = update->chains;
  if (!table_add(&update->shifted, task->id))
    return;
  chains->shifts = make_room(chains->shifts, chains->shift_count, &chains->shift_capacity, sizeof(Shift));
  chains->shifts[chains->shift_count++] = (Shift){task, chain_after(chains, task->id)};
}

static void measure(Update *update, Task *task) {
  Chains *chains = update->chains;
  const Task *parent = task_parent(update->op, task);
  int64_t inherited = parent && is_open(parent->status) ? chain_after(chains, parent->id) : 0;
  int64_t own = longest_among(update, DEPENDENTS, task->id);
  int64_t after = own > inherited ? own : inherited;
  if (update->visits_left < 0 || after == chain_after(chains, task->id))
    return;
  if (task->status == READY)
    note_shift(update, task);
  keep_chain(update->op, task->id, remember(chains, task->id, after));
  if (task->children)
    make_open_ones_due(update, CHILDREN, task->id);
  else
    make_upstreams_due(update, task);
}

/* The other end of a dependency, or the parent that a task has left. */
static Task *origin_in(Op *op, const char *payload) {
  static const char key[] = "\"from\"";
  for (JsonMember member = {.end = payload}; payload && json_next_member(&member);)
    if (strncmp(member.key, key, sizeof key - 1) == 0 && *member.value == '"')
      return task_find(op, copy_text(member.value + 1, (size_t)(member.end - member.value - 2)));
  return NULL;
}

static void notice(Update *update, Task *task, bool is_reshaped) {
  if (table_add(&update->noticed, task->id)) {
    update->visits_left--;
    make_upstreams_due(update, task);
    note_shift(update, task);
  }
  if (is_reshaped)
    make_due(update, task->id);
}

static void take_event(Update *update, const Map *event) {
  const char *type = map_text(event, "event_type");
  const char *id = map_text(event, "task_id");
  Task *task = id && update->visits_left >= 0 ? task_find(update->op, id) : NULL;
  if (!task)
    return;
  if (arg_given(event, "kept"))
    chain_given(update->chains, id, map_integer(event, "kept"));
  notice(update, task, !text_has_word(ROUTINE_EVENTS, type));
  bool has_moved = same(type, "task_moved");
  Task *origin = has_moved || text_has_word("dependency_added dependency_removed", type)
                     ? origin_in(update->op, map_text(event, "payload"))
                     : NULL;
  if (origin)
    notice(update, origin, true);
  if (has_moved) /* the lanes of a ready task are its ancestors' */
    EACH_TASK(member, task_subtree(update->op, task))
      if (member->status == READY)
        notice(update, member, false);
}

/* From the cursor's own event on. NULL if that is gone, and so others may be; or if they cannot be followed. */
static const List *events_from(const Update *update, Cursor cursor) {
  Op *op = update->op;
  int64_t limit = cursor.unsaved + update->visits_left * ROWS_A_VISIT;
  const List *events = store_rows(
      op->store, SQL("SELECT id, event_type, task_id, payload, " KEPT_CHAIN(
                         "events.task_id") " AS kept"
                                           " FROM events WHERE project_id = ?1 AND id >= ?2 ORDER BY id LIMIT ?3",
                     op->project_id, cursor.event_id, limit));
  int64_t count = (int64_t)events->count;
  if (count == limit || count <= cursor.unsaved || map_integer(events->items[0].map, "id") != cursor.event_id)
    return NULL;
  for (size_t i = 1; i < events->count; i++)
    if (text_has_word(SWEEPING_EVENTS, map_text(events->items[i].map, "event_type")))
      return NULL;
  return events;
}

static void read_kept_chains(Op *op, const List *events) {
  EACH(event, events)
    if (map_text(event->map, "task_id"))
      kept_text(op, map_text(event->map, "task_id"));
}

static void read_tasks(Op *op, const List *events, size_t first) {
  for (size_t i = first; i < events->count; i++)
    if (map_text(events->items[i].map, "task_id"))
      task_find(op, map_text(events->items[i].map, "task_id"));
}

Chains *chains_catch_up(Op *op) {
  Chains *chains = NEW(Chains);
  chains->op = op;
  int64_t open = 0;
  for (Status status = PENDING; is_open(status); status++)
    open += op->counts[status];
  Update update = {.chains = chains, .op = op, .visits_left = LEAST_VISITS + open / TASKS_A_VISIT};
  const List *unsaved = events_unsaved(op);
  if ((int64_t)unsaved->count <= update.visits_left)
    FORESEE(op->store, read_kept_chains(op, unsaved));
  Cursor cursor = read_cursor(op);
  const List *events = cursor.event_id ? events_from(&update, cursor) : NULL;
  if (!events)
    return measure_all(op);
  FORESEE(op->store, read_tasks(op, events, (size_t)cursor.unsaved + 1));

  /* Newest first, since a task is mostly newer than those that its chain lengthens. */
  EACH(event, list_reversed(unsaved))
    take_event(&update, event->map);
  for (size_t i = events->count - 1; i > (size_t)cursor.unsaved; i--)
    take_event(&update, events->items[i].map);
  EACH(id, &update.due) {
    if (update.visits_left < 0)
      break;
    *(bool *)table_get(&update.is_due, id->text) = false;
    Task *task = task_get(op, id->text);
    if (is_open(task->status))
      measure(&update, task);
  }
  if (update.visits_left < 0)
    return measure_all(op);
  if (events->count > 1 || op->event_count)
    keep_cursor(op, map_integer(events->items[events->count - 1].map, "id"));
  return chains;
}
