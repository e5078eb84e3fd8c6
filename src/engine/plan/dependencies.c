#include "engine/plan/dependencies.h"

#include "engine/core/args.h"
#include "engine/core/events.h"
#include "engine/core/ids.h"
#include "engine/core/relatives.h"
#include "engine/core/state.h"
#include "engine/operations.h"
#include "engine/plan/deadlock.h"

void edges_push(Edges *edges, Edge edge) {
  edges->items = make_room(edges->items, edges->count, &edges->capacity, sizeof edge);
  edges->items[edges->count++] = edge;
}

static bool holds(const char *kind) {
  return kind && !same(kind, "suggests");
}

static void record_edge_event(Op *op, const char *type, const Task *from, const Task *to, const char *kind) {
  Map *payload = record_of("from", VALUE(from->id));
  PUT(payload, "kind", kind);
  record_event(op, type, to, payload);
}

const char *dependency_kind(Op *op, const Task *from, const Task *to) {
  return store_value(op->store,
                     SQL("SELECT kind FROM dependencies WHERE from_task = ?1 AND to_task = ?2", from->id, to->id))
      .text;
}

bool dependency_add(Op *op, Edge edge, Edges *added) {
  edge.kind = edge.kind ? edge.kind : "feeds_into";
  if (edge.from == edge.to && !holds(edge.kind))
    fail(PDB_BAD_REQUEST, "name another task", "%s cannot be related to itself", edge.to->id);
  const char *old = dependency_kind(op, edge.from, edge.to);
  if (same(old, edge.kind))
    return false;
  store_run(op->store, SQL("INSERT INTO dependencies (from_task, to_task, kind) VALUES (?1, ?2, ?3)"
                           " ON CONFLICT (to_task, from_task) DO UPDATE SET kind = ?3",
                           edge.from->id, edge.to->id, edge.kind));
  if (holds(old) != holds(edge.kind))
    task_count_upstream(op, edge.to, edge.from, holds(edge.kind) ? +1 : -1);
  if (holds(edge.kind))
    edges_push(added, edge);
  record_edge_event(op, "dependency_added", edge.from, edge.to, edge.kind);
  return true;
}

bool dependency_remove(Op *op, Task *from, Task *to) {
  const char *kind = dependency_kind(op, from, to);
  if (!kind)
    return false;
  store_run(op->store, SQL("DELETE FROM dependencies WHERE from_task = ?1 AND to_task = ?2", from->id, to->id));
  if (holds(kind))
    task_count_upstream(op, to, from, -1);
  record_edge_event(op, "dependency_removed", from, to, kind);
  return true;
}

bool dependency_try(Op *op, Edge edge) {
  const char *old = dependency_kind(op, edge.from, edge.to);
  size_t events = op->event_count;
  Edges added = {0};
  dependency_add(op, edge, &added);
  const char *cycle = NULL;
  if (!deadlock_next(deadlock_search(op, &added), &cycle))
    return true;
  dependency_remove(op, edge.from, edge.to);
  if (old)
    dependency_add(op, (Edge){.from = edge.from, .to = edge.to, .kind = old}, &added);
  op->event_count = events;
  return false;
}

static Task *upstream_argument(Op *op) {
  arg_require(op->args, "from_task");
  return task_named(op, arg_text(op->args, "from_task", TITLE_LIMIT));
}

static bool is_claimed(const Task *task) {
  return is_held(task->status);
}

Value op_add_dep(Op *op) {
  Task *to = op_task(op);
  Edge edge = {.from = upstream_argument(op), .to = to, .kind = arg_choice(op->args, "kind", DEPENDENCY_KINDS)};
  Edges added = {0};
  bool is_new = dependency_add(op, edge, &added);
  deadlock_refuse(op, &added);
  settle(op);

  bool unmet = added.count && !is_done(edge.from->status);
  Map *reply = record_of("added", VALUE(is_new));
  PUT(reply, "from", edge.from->id);
  PUT(reply, "to", to->id);
  PUT(reply, "kind", dependency_kind(op, edge.from, to));
  PUT(reply, "blocked_now", tasks_ids(&op->blocked));
  PUT(reply, "stranded", tasks_ids(tasks_that(&op->stranded, task_is_stranded)));
  PUT(reply, "running_affected", unmet ? tasks_ids(tasks_that(task_subtree(op, to), is_claimed)) : list_new());
  return VALUE(reply);
}

Value op_remove_dep(Op *op) {
  Task *to = op_task(op);
  Task *from = upstream_argument(op);
  if (!dependency_remove(op, from, to))
    fail(PDB_NOT_FOUND, format("plandb show %s lists its dependencies", to->id), "%s does not depend on %s", to->id,
         from->id);
  settle(op);
  Map *reply = record_of("removed", VALUE(1));
  PUT(reply, "from", from->id);
  PUT(reply, "to", to->id);
  PUT(reply, "ready_now", tasks_ids(&op->readied));
  return VALUE(reply);
}

Value op_edges(Op *op) {
  return VALUE(store_rows(op->store, SQL("SELECT d.from_task AS \"from\", d.to_task AS \"to\", d.kind"
                                         " FROM tasks t JOIN dependencies d ON d.to_task = t.id"
                                         " WHERE t.project_id = ?1 ORDER BY t.seq, d.from_task",
                                         op->project_id)));
}
