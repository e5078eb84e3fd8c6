/* Questions about the shape of the remaining work. */
#include "engine/core/args.h"
#include "engine/core/graph.h"
#include "engine/core/records.h"
#include "engine/core/relatives.h"
#include "engine/operations.h"
#include "engine/work/waits.h"

#include <stdlib.h>

typedef struct Ranked {
  const Vertex *task;
  int64_t score;
} Ranked;

/* The highest score first, then as the queue would have them. */
static int compare_ranked(const void *a, const void *b) {
  const Ranked *first = a;
  const Ranked *second = b;
  if (first->score != second->score)
    return first->score > second->score ? -1 : 1;
  if (first->task->priority != second->task->priority)
    return first->task->priority > second->task->priority ? -1 : 1;
  return first->task->seq < second->task->seq ? -1 : 1;
}

static Map *task_entry(const Task *task) {
  Map *entry = record_of("task_id", VALUE(task->id));
  PUT(entry, "title", task->title);
  PUT(entry, "status", status_name(task->status));
  return entry;
}

/* The best `limit` of them, each with its score under `key`. */
static List *best_entries(Op *op, Ranked *ranked, size_t count, const char *key) {
  qsort(ranked, count, sizeof *ranked, compare_ranked);
  List *entries = list_new();
  for (int64_t i = 0, limit = arg_limit(op->args); i < (int64_t)count && i < limit; i++) {
    Map *entry = task_entry(task_get(op, ranked[i].task->id));
    PUT(entry, key, ranked[i].score);
    PUSH(entries, entry);
  }
  return entries;
}

Value op_critical_path(Op *op) {
  return VALUE(graph_critical_path(graph_load(op)));
}

/* The ready tasks, by the length of the chain that each begins. */
Value op_chains(Op *op) {
  const Graph *graph = graph_load(op);
  Ranked *ranked = allocate(graph->count, sizeof *ranked);
  size_t count = 0;
  for (size_t task = 0; task < graph->count; task++)
    if (graph->tasks[task].status == READY)
      ranked[count++] = (Ranked){&graph->tasks[task], graph->steps_after[start_of(task)]};
  return VALUE(best_entries(op, ranked, count, "length"));
}

enum { WORDS = 8, BATCH = WORDS * 64 };
typedef struct Bits {
  uint64_t words[WORDS];
} Bits;

/* Adds to `counts` how many of the starts at order[first], up to order[end], come after each node. */
static void count_batch(const Graph *graph, size_t first, size_t end, Bits *reach, int64_t *counts) {
  size_t bit = 0;
  for (size_t i = end; i > 0; i--) { /* nodes later in the order reach none of them */
    size_t node = graph->order[i - 1];
    Bits bits = {{0}};
    EACH_AFTER(next, graph, node)
      for (size_t word = 0; word < WORDS; word++)
        bits.words[word] |= reach[*next].words[word];
    for (size_t word = 0; word < WORDS && !is_start(node); word++)
      counts[task_at(node)] += bits.words[word] == UINT64_MAX ? 64 : __builtin_popcountll(bits.words[word]);
    if (i > first && is_start(node)) {
      bits.words[bit / 64] |= UINT64_C(1) << (bit % 64);
      bit++;
    }
    reach[node] = bits;
  }
}

/* Paths join again, so counts cannot be summed: this carries sets of tasks as bits, a batch of them at a time. */
static int64_t *downstream_counts(const Graph *graph) {
  size_t nodes = 2 * graph->count;
  int64_t *counts = allocate(graph->count, sizeof *counts);
  Bits *reach = allocate(nodes, sizeof *reach);
  for (size_t first = 0, end = 0; first < nodes; first = end) {
    for (size_t starts = 0; end < nodes && starts < BATCH; end++)
      starts += is_start(graph->order[end]);
    count_batch(graph, first, end, reach, counts);
  }
  return counts;
}

/* {tasks, total}: the leaves that hold other tasks back, by how many. */
Value op_bottlenecks(Op *op) {
  const Graph *graph = graph_load(op);
  const int64_t *counts = downstream_counts(graph);
  Ranked *ranked = allocate(graph->count, sizeof *ranked);
  size_t count = 0;
  for (size_t task = 0; task < graph->count; task++)
    if (graph->tasks[task].is_leaf && counts[task])
      ranked[count++] = (Ranked){&graph->tasks[task], counts[task]};
  Map *reply = record_of("tasks", VALUE(best_entries(op, ranked, count, "downstream_count")));
  PUT(reply, "total", count);
  return VALUE(reply);
}

/* The tasks that would be ready if this one, with all that it contains, were done now. */
Value op_unlocks(Op *op) {
  const Task *subject = op_task(op);
  const Graph *graph = graph_load(op);
  bool *is_inside = allocate(graph->count + 1, sizeof(bool));
  for (size_t task = 0; task < graph->count; task++) /* a parent is older than its children */
    is_inside[task] =
        same(graph->tasks[task].id, subject->id) || is_inside[graph_find(graph, graph->tasks[task].parent_id)];

  bool *held_back = allocate(2 * graph->count, sizeof(bool));
  for (size_t i = 0; i < 2 * graph->count; i++) {
    size_t node = graph->order[i];
    const Vertex *task = &graph->tasks[task_at(node)];
    if (is_start(node))
      held_back[node] = held_back[node] || task->gated || task->stranded;
    else
      held_back[node] = !is_inside[task_at(node)] && (held_back[node] || task->is_leaf || task->needs_review);
    EACH_AFTER(next, graph, node)
      held_back[*next] = held_back[*next] || held_back[node];
  }

  List *entries = list_new();
  for (size_t task = 0; task < graph->count; task++) {
    const Vertex *vertex = &graph->tasks[task];
    if (vertex->is_leaf && vertex->status == PENDING && !is_inside[task] && !held_back[start_of(task)])
      PUSH(entries, task_entry(task_get(op, vertex->id)));
  }
  return VALUE(entries);
}

static bool is_gated(const Vertex *task) {
  return task->gated;
}

static bool has_failed(const Vertex *task) {
  return task->status == FAILED;
}

static Map *upcoming_entry(Op *op, Task *task, int64_t hops) {
  List *blocked_by = list_new();
  EACH(wait, waits_of(op, task))
    if (same(map_text(wait->map, "why"), "dependency"))
      PUSH(blocked_by, map_get(wait->map, "id"));
  Map *entry = record_of("id", VALUE(task->id));
  PUT(entry, "title", task->title);
  PUT(entry, "hops", hops);
  PUT(entry, "blocked_by", blocked_by);
  return entry;
}

/* The pending leaves with at most `depth` tasks in a row still to be done before them, nearest first. */
Value op_upcoming(Op *op) {
  int64_t depth = arg_integer(op->args, "depth", 0, INT32_MAX, 2);
  const Graph *graph = graph_load(op);
  const bool *never = graph_downstream_of(graph, vertex_is_stranded);
  Ranked *ranked = allocate(graph->count, sizeof *ranked);
  size_t count = 0;
  for (size_t task = 0; task < graph->count; task++) {
    const Vertex *vertex = &graph->tasks[task];
    int64_t steps = graph->steps_before[start_of(task)];
    int64_t hops = steps ? steps : 1; /* with no task in front of it, it waits for a verdict */
    if (vertex->is_leaf && vertex->status == PENDING && !never[start_of(task)] && hops <= depth)
      ranked[count++] = (Ranked){vertex, -hops};
  }
  qsort(ranked, count, sizeof *ranked, compare_ranked);
  List *entries = list_new();
  for (size_t i = 0; i < count; i++)
    PUSH(entries, upcoming_entry(op, task_get(op, ranked[i].task->id), -ranked[i].score));
  return VALUE(entries);
}

/* {stranded, held, failed}: the leaves that agents alone cannot finish, each under the first cause that applies. */
Value op_obstructed(Op *op) {
  static const char *names[] = {"stranded", "held", "failed"};
  const Graph *graph = graph_load(op);
  const bool *behind[] = {graph_downstream_of(graph, vertex_is_stranded), graph_downstream_of(graph, is_gated),
                          graph_downstream_of(graph, has_failed)};
  Map *reply = map_with_keys(names, COUNT_OF(names));
  for (size_t cause = 0; cause < COUNT_OF(names); cause++)
    reply->values[cause] = VALUE(list_new());
  for (size_t task = 0; task < graph->count; task++) {
    size_t cause = 0;
    while (cause < COUNT_OF(names) && !behind[cause][start_of(task)])
      cause++;
    if (cause < COUNT_OF(names) && graph->tasks[task].is_leaf)
      PUSH(reply->values[cause].list, graph->tasks[task].id);
  }
  return VALUE(reply);
}
