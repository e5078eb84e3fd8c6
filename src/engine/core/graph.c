#include "engine/core/graph.h"

#include <stdlib.h>

#define UNFINISHED "t.project_id = ?1 AND t.status IN ('pending', 'ready', 'claimed', 'running', 'in_review', 'failed')"

typedef struct Arc {
  uint32_t from, to;
} Arc;

typedef struct Building {
  Graph *graph;
  Arc *arcs;
  size_t count, capacity;
} Building;

static void take_task(void *context, const Map *row) {
  Graph *graph = context;
  const Value *values = row->values;
  Status status = status_named(values[3].text);
  bool waits = status == PENDING || status == FAILED;
  graph->tasks = make_room(graph->tasks, graph->count, &graph->capacity, sizeof(Vertex));
  graph->tasks[graph->count++] = (Vertex){.seq = values[0].integer,
                                          .id = values[1].text,
                                          .parent_id = values[2].text,
                                          .status = status,
                                          .priority = values[4].integer,
                                          .is_leaf = values[5].integer == 0,
                                          .needs_review = values[6].integer != 0,
                                          .gated = same(values[7].text, "pending"),
                                          .stranded = waits && values[8].integer > 0};
}

static int compare_age(const void *a, const void *b) {
  int64_t first = ((const Vertex *)a)->seq;
  int64_t second = ((const Vertex *)b)->seq;
  return (first > second) - (first < second);
}

size_t graph_find(const Graph *graph, const char *id) {
  const Vertex *task = id ? table_get(&graph->by_id, id) : NULL;
  return task ? (size_t)(task - graph->tasks) : graph->count;
}

static void add_arc(Building *building, size_t from, size_t to) {
  building->arcs = make_room(building->arcs, building->count, &building->capacity, sizeof(Arc));
  building->arcs[building->count++] = (Arc){(uint32_t)from, (uint32_t)to};
}

static void take_dependency(void *context, const Map *row) {
  Building *building = context;
  const Graph *graph = building->graph;
  size_t from = graph_find(graph, row->values[0].text);
  size_t to = graph_find(graph, row->values[1].text);
  if (from < graph->count && to < graph->count && still_waits(graph->tasks[to].status))
    add_arc(building, finish_of(from), start_of(to));
}

static void add_containment(Building *building) {
  const Graph *graph = building->graph;
  for (size_t task = 0; task < graph->count; task++) {
    size_t parent = graph_find(graph, graph->tasks[task].parent_id);
    if (graph->tasks[task].is_leaf) /* a composite's start reaches its finish through its children */
      add_arc(building, start_of(task), finish_of(task));
    if (parent == graph->count)
      continue;
    if (still_waits(graph->tasks[task].status))
      add_arc(building, start_of(parent), start_of(task));
    add_arc(building, finish_of(task), finish_of(parent));
  }
}

static void index_arcs(Graph *graph, const Arc *arcs, size_t count) {
  size_t nodes = 2 * graph->count;
  graph->first_after = allocate(nodes + 1, sizeof(uint32_t));
  graph->after = allocate(count, sizeof(uint32_t));
  for (size_t i = 0; i < count; i++)
    graph->first_after[arcs[i].from]++;
  for (size_t node = 1; node <= nodes; node++)
    graph->first_after[node] += graph->first_after[node - 1];
  for (size_t i = count; i > 0; i--)
    graph->after[--graph->first_after[arcs[i - 1].from]] = arcs[i - 1].to;
}

static void sort_nodes(Graph *graph) {
  size_t nodes = 2 * graph->count;
  size_t sorted = 0;
  uint32_t *waiting_for = allocate(nodes, sizeof(uint32_t));
  graph->order = allocate(nodes, sizeof(uint32_t));
  for (size_t i = 0; i < graph->first_after[nodes]; i++)
    waiting_for[graph->after[i]]++;
  for (size_t node = 0; node < nodes; node++)
    if (!waiting_for[node])
      graph->order[sorted++] = (uint32_t)node;
  for (size_t i = 0; i < sorted; i++)
    EACH_AFTER(next, graph, graph->order[i])
      if (--waiting_for[*next] == 0)
        graph->order[sorted++] = *next;
  if (sorted < nodes)
    fail(PDB_INTERNAL_ERROR, "plandb doctor", "the plan holds a cycle");
}

/* Passing from a leaf's start to its finish is one step; nothing else takes time. */
static uint32_t steps_from(const Graph *graph, size_t node) {
  return is_start(node) && graph->tasks[task_at(node)].is_leaf;
}

static void raise_to(uint32_t *value, uint32_t least) {
  if (*value < least)
    *value = least;
}

static void measure_chains(Graph *graph) {
  size_t nodes = 2 * graph->count;
  graph->steps_before = allocate(nodes, sizeof(uint32_t));
  graph->steps_after = allocate(nodes, sizeof(uint32_t));
  for (size_t i = 0; i < nodes; i++) {
    size_t early = graph->order[i];
    size_t late = graph->order[nodes - 1 - i];
    EACH_AFTER(next, graph, early)
      raise_to(&graph->steps_before[*next], graph->steps_before[early] + steps_from(graph, early));
    EACH_AFTER(next, graph, late)
      raise_to(&graph->steps_after[late], graph->steps_after[*next] + steps_from(graph, late));
  }
}

Graph *graph_load(Op *op) {
  Graph *graph = NEW(Graph);
  store_each(
      op->store,
      SQL("SELECT seq, id, parent_task_id, status, priority, children, requires_review, approval_status, dead_ends"
          " FROM tasks t WHERE " UNFINISHED,
          op->project_id),
      take_task, graph);
  if (graph->count > 1)
    qsort(graph->tasks, graph->count, sizeof(Vertex), compare_age);
  for (size_t task = 0; task < graph->count; task++)
    table_set(&graph->by_id, graph->tasks[task].id, &graph->tasks[task]);

  Building building = {.graph = graph};
  add_containment(&building);
  store_each(op->store,
             SQL("SELECT d.from_task, d.to_task FROM tasks t JOIN dependencies d ON d.to_task = t.id"
                 " WHERE " UNFINISHED " AND t.holds > 0 AND d.kind <> 'suggests'",
                 op->project_id),
             take_dependency, &building);
  index_arcs(graph, building.arcs, building.count);
  sort_nodes(graph);
  measure_chains(graph);
  return graph;
}

/* The longer chain wins; of two alike, the older task's. */
static size_t longer(const Graph *graph, size_t best, size_t node) {
  if (best == SIZE_MAX || graph->steps_after[node] > graph->steps_after[best])
    return node;
  return graph->steps_after[node] == graph->steps_after[best] && node < best ? node : best;
}

List *graph_critical_path(const Graph *graph) {
  List *path = list_new();
  size_t node = SIZE_MAX;
  for (size_t task = 0; task < graph->count; task++)
    node = longer(graph, node, start_of(task));
  while (node != SIZE_MAX) {
    if (steps_from(graph, node))
      PUSH(path, graph->tasks[task_at(node)].id);
    size_t best = SIZE_MAX;
    EACH_AFTER(next, graph, node)
      best = longer(graph, best, *next);
    node = best;
  }
  return path;
}

bool *graph_downstream_of(const Graph *graph, bool (*is_source)(const Vertex *task)) {
  bool *reached = allocate(2 * graph->count, sizeof(bool));
  for (size_t i = 0; i < 2 * graph->count; i++) {
    size_t node = graph->order[i];
    reached[node] = reached[node] || (is_start(node) && is_source(&graph->tasks[task_at(node)]));
    if (reached[node])
      EACH_AFTER(next, graph, node)
        reached[*next] = true;
  }
  return reached;
}

bool vertex_is_stranded(const Vertex *task) {
  return task->stranded;
}
