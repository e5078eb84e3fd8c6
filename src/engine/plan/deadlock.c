/*
 * A new cycle must pass through a new edge, so a depth-first walk from those edges finds it, going either way. One walk
 * goes with the order and one against it, step for step, and the first to run out proves that there is none. The cost
 * is thus that of the smaller side: adding to the end of a long chain is as quick as adding to its start.
 */
#include "engine/plan/deadlock.h"

#include "engine/core/relatives.h"

enum { SHOWN_AT_EACH_END = 12, LABEL_BYTES = 40, BULK_EDGES = 1000 };

/* A walk enters a task at its start and exits at its finish; or, going backward, the other way round. */
typedef enum Side { ENTRY, EXIT } Side;
typedef enum Mark { UNSEEN, ON_PATH, CLEARED } Mark;

typedef struct Step {
  Task *task;
  Side side;
  const Tasks *entries; /* the tasks entered from here: its children, or the tasks across its edges */
  size_t next;          /* into `entries`; one past them stands for the single exit that follows */
} Step;

typedef struct Walk {
  bool backward;
  size_t next_root;
  Table marks; /* Mark[2] by task id */
  Step *path;
  size_t depth, capacity;
  size_t cycle_start; /* in `path`, once a cycle is found */
} Walk;

typedef enum Progress { GOING, EXHAUSTED, FOUND_CYCLE } Progress;

struct DeadlockSearch {
  Op *op;
  const Edges *added;
  Table added_by_ends; /* made when the first cycle is found */
  const Edge *suspect; /* to blame for a cycle on which no added edge lies */
  Walk walks[2];
};

static Mark *mark_of(Walk *walk, const Task *task, Side side) {
  Mark *marks = table_get(&walk->marks, task->id);
  if (!marks)
    table_set(&walk->marks, task->id, marks = allocate(2, sizeof(Mark)));
  return &marks[side];
}

static Progress visit(Op *op, Walk *walk, Task *task, Side side) {
  Mark *mark = mark_of(walk, task, side);
  if (*mark == ON_PATH) {
    for (size_t i = walk->depth; i > 0; i--) {
      walk->cycle_start = i - 1;
      if (walk->path[i - 1].task == task && walk->path[i - 1].side == side)
        break;
    }
    return FOUND_CYCLE;
  }
  if (*mark == UNSEEN) {
    *mark = ON_PATH;
    const Tasks *entries = side == ENTRY    ? task_children(op, task)
                           : walk->backward ? task_upstreams(op, task)
                                            : task_dependents(op, task);
    walk->path = make_room(walk->path, walk->depth, &walk->capacity, sizeof(Step));
    walk->path[walk->depth++] = (Step){.task = task, .side = side, .entries = entries};
  }
  return GOING;
}

static Progress advance(DeadlockSearch *search, Walk *walk) {
  Op *op = search->op;
  if (walk->depth == 0) {
    if (walk->next_root == search->added->count)
      return EXHAUSTED;
    const Edge *edge = &search->added->items[walk->next_root++];
    return visit(op, walk, walk->backward ? edge->from : edge->to, ENTRY);
  }
  Step *step = &walk->path[walk->depth - 1];
  size_t next = step->next++;
  if (next < step->entries->count)
    return visit(op, walk, step->entries->items[next], ENTRY);
  if (next == step->entries->count) {
    Task *exit = step->side == ENTRY ? step->task : task_parent(op, step->task);
    return exit ? visit(op, walk, exit, EXIT) : GOING;
  }
  *mark_of(walk, step->task, step->side) = CLEARED;
  walk->depth--;
  return GOING;
}

/* What is cleared stays cleared when an edge is removed; only the path must be walked again. */
static void back_to_root(Walk *walk) {
  walk->next_root -= walk->depth > 0;
  for (; walk->depth > 0; walk->depth--)
    *mark_of(walk, walk->path[walk->depth - 1].task, walk->path[walk->depth - 1].side) = UNSEEN;
}

static const char *ends_key(const Task *from, const Task *to) {
  return format("%s %s", from->id, to->id);
}

static const Edge *added_edge(DeadlockSearch *search, const Task *from, const Task *to) {
  for (size_t i = search->added_by_ends.count ? search->added->count : 0; i < search->added->count; i++) {
    Edge *edge = &search->added->items[i];
    table_set(&search->added_by_ends, ends_key(edge->from, edge->to), edge);
  }
  return table_get(&search->added_by_ends, ends_key(from, to));
}

static const char *label(const Task *task) {
  return task->id_is_new ? format("'%s'", text_cut(task->title, LABEL_BYTES)) : task->id;
}

static const Edge *explain(DeadlockSearch *search, const Walk *walk, const char **cycle) {
  const Step *steps = walk->path + walk->cycle_start;
  size_t count = walk->depth - walk->cycle_start;
  const Edge *newest = search->suspect;
  Buffer chain = {0};
  Buffer nesting = {0};
  for (size_t i = 0; i < count; i++) {
    const Step *a = &steps[walk->backward ? (count - i) % count : i];
    const Step *b = &steps[walk->backward ? count - i - 1 : (i + 1) % count];
    bool is_dependency = a->side != b->side && (a->side == EXIT) != walk->backward;
    const Edge *edge = is_dependency ? added_edge(search, a->task, b->task) : NULL;
    newest = edge && (!newest || edge > newest) ? edge : newest;

    bool is_shown = i < SHOWN_AT_EACH_END || i + SHOWN_AT_EACH_END >= count;
    if (i == 0)
      buffer_add(&chain, label(a->task));
    if (i == SHOWN_AT_EACH_END && !is_shown)
      buffer_add(&chain, " -> ...");
    if (is_shown && (is_dependency || a->task != b->task))
      buffer_join(&chain, " -> ", label(b->task));
    if (is_shown && a->side == b->side) {
      bool a_is_child = same(a->task->parent_task_id, b->task->id);
      buffer_join(&nesting, ", ",
                  format("%s contains %s", label((a_is_child ? b : a)->task), label((a_is_child ? a : b)->task)));
    }
  }
  *cycle = nesting.size ? format("%s, where %s", chain.text, nesting.text) : chain.text;
  if (!newest)
    fail(PDB_INTERNAL_ERROR, "plandb task remove-dep breaks it", "the plan already holds a cycle: %s", *cycle);
  return newest;
}

DeadlockSearch *deadlock_search(Op *op, const Edges *added) {
  DeadlockSearch *search = NEW(DeadlockSearch);
  *search = (DeadlockSearch){.op = op, .added = added, .walks = {{.backward = false}, {.backward = true}}};
  return search;
}

const Edge *deadlock_next(DeadlockSearch *search, const char **cycle) {
  back_to_root(&search->walks[0]);
  back_to_root(&search->walks[1]);
  /* So many new edges are most of what either walk would cover, and one walk is half the work. */
  bool takes_turns = search->added->count < BULK_EDGES;
  for (size_t turn = 0;; turn = takes_turns && !turn) {
    Progress progress = advance(search, &search->walks[turn]);
    if (progress != GOING)
      return progress == FOUND_CYCLE ? explain(search, &search->walks[turn], cycle) : NULL;
  }
}

/* Each walk enters the task and goes on to its parent, so an edge from it to itself sets both off. */
const char *deadlock_through(Op *op, Task *task) {
  Edges roots = {0};
  edges_push(&roots, (Edge){.from = task, .to = task});
  DeadlockSearch *search = deadlock_search(op, &roots);
  search->suspect = roots.items;
  const char *cycle = NULL;
  deadlock_next(search, &cycle);
  return cycle;
}

void deadlock_refuse(Op *op, const Edges *added) {
  const char *cycle = NULL;
  const Edge *edge = deadlock_next(deadlock_search(op, added), &cycle);
  if (!edge)
    return;
  call_blame(edge->item, edge->dep);
  fail(PDB_CYCLE, "leave out one of these dependencies, or give it the kind 'suggests'",
       "%s cannot wait for %s: that makes a cycle, %s", label(edge->to), label(edge->from), cycle);
}
