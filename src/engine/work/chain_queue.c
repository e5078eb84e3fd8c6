#include "engine/work/chain_queue.h"

#include "engine/core/flows.h"
#include "engine/operations.h"
#include "engine/work/chains.h"

#include <stdlib.h>

enum { FILTERED_PAGE = 64 };

/* A priority has 32 bits. Above those a rank says whether the caller parked the task, and above that its chain. */
static const int64_t PARKED = INT64_C(1) << 32, LINK = INT64_C(1) << 33;

typedef struct Place {
  int64_t rank, seq;
  const char *id;
} Place;

typedef struct Places {
  Place *items;
  size_t count, capacity;
} Places;

typedef struct Search {
  Chains *chains;
  const QueueFilter *filter;
  const Tasks *parked;
  Place after;
  size_t limit;
  Places found;
} Search;

static void places_push(Places *places, Place place) {
  places->items = make_room(places->items, places->count, &places->capacity, sizeof place);
  places->items[places->count++] = place;
}

static int compare_places(const void *a, const void *b) {
  const Place *first = a;
  const Place *second = b;
  if (first->rank != second->rank)
    return first->rank < second->rank ? -1 : 1;
  return (first->seq > second->seq) - (first->seq < second->seq);
}

static void places_sort(Places *places) {
  if (places->count > 1)
    qsort(places->items, places->count, sizeof(Place), compare_places);
}

static int64_t rank_of(int64_t chain, int64_t priority) {
  return -chain * LINK - priority;
}

static Place place_of(Chains *chains, const Task *task) {
  return (Place){rank_of(chain_after(chains, task->id), task->priority), task->seq, task->id};
}

static const char *twin_of(const char *lane) {
  return format("chain:%s", lane);
}

#define AT_PLACE " FROM queue WHERE project_id = ?1 AND lane = ?2 AND assignee = ?3 AND rank = ?4 AND task_seq = ?5"

static void vacate(Op *op, const char *lane, const char *assignee, Place place) {
  store_run(op->store, SQL("DELETE" AT_PLACE, op->project_id, lane, assignee, place.rank, place.seq));
}

static void keep_shift(Chains *chains, Shift shift) {
  Op *op = chains->op;
  Task *task = shift.task;
  const char *assignee = task->assignee ? task->assignee : "";
  Place before = {rank_of(shift.before, task->priority), task->seq, task->id};
  Place now = place_of(chains, task);
  EACH(lane, queue_lanes(op, task)) {
    if (task->status != READY || now.rank != before.rank)
      vacate(op, twin_of(lane->text), assignee, before);
    if (task->status == READY)
      store_run(op->store, SQL("INSERT INTO queue VALUES (?1, ?2, ?3, ?4, ?5, ?6) ON CONFLICT DO NOTHING",
                               op->project_id, twin_of(lane->text), assignee, now.rank, now.seq, now.id));
  }
}

static void keep_places(Chains *chains) {
  Op *op = chains->op;
  for (size_t i = 0; i < chains->shift_count; i++)
    keep_shift(chains, chains->shifts[i]);
  if (!chains->graph)
    return;
  store_run(op->store, SQL("DELETE FROM queue WHERE project_id = ?1 AND " IS_CHAIN_LANE, op->project_id));
  store_run(op->store, SQL("INSERT INTO queue SELECT project_id, 'chain:' || lane, assignee,"
                           " rank - ?2 * " KEPT_CHAIN(
                               "queue.task_id") ", task_seq, task_id"
                                                " FROM queue WHERE project_id = ?1 AND lane <> '" FLOW_LANE "'",
                           op->project_id, LINK));
}

/* Those that an operation which only reads could not enter. */
static Places unkept_places(Chains *chains) {
  Places places = {0};
  const Graph *graph = chains->graph;
  for (size_t i = 0; graph && i < graph->count; i++) {
    const Vertex *task = &graph->tasks[i];
    if (task->status == READY)
      places_push(&places, (Place){rank_of(graph->steps_after[finish_of(i)], task->priority), task->seq, task->id});
  }
  for (size_t i = 0; i < chains->shift_count; i++)
    if (chains->shifts[i].task->status == READY)
      places_push(&places, place_of(chains, chains->shifts[i].task));
  return places;
}

static Place place_for_caller(const Search *search, const Task *task) {
  Place place = place_of(search->chains, task);
  if (search->parked->count && same(task->agent_id, search->chains->op->agent))
    place.rank -= PARKED;
  return place;
}

/* Takes the place if it is its task's, and the caller may have that. */
static bool offer(Search *search, Place place) {
  Op *op = search->chains->op;
  Task *task = compare_places(&place, &search->after) > 0 ? task_find(op, place.id) : NULL;
  if (!task || !queue_matches(op, task, search->filter) || (task->assignee && !same(task->assignee, op->agent)) ||
      place.rank != place_for_caller(search, task).rank)
    return false;
  places_push(&search->found, place);
  return true;
}

static void offer_all(Search *search, Places places) {
  places_sort(&places);
  for (size_t i = 0, taken = 0; i < places.count && taken < search->limit; i++)
    taken += offer(search, places.items[i]);
}

static bool is_left_behind(Chains *chains, const char *assignee, Place place) {
  const Task *task = task_find(chains->op, place.id);
  return !task || task->status != READY || !same(task->assignee ? task->assignee : "", assignee) ||
         place.rank != place_of(chains, task).rank;
}

#define NEXT_PLACES                                                                                   \
  " FROM queue WHERE project_id = ?1 AND lane = ?2 AND assignee = ?3 AND (rank, task_seq) > (?4, ?5)" \
  " ORDER BY rank, task_seq LIMIT ?6"

static const List *read_lane(Op *op, const char *lane, const char *assignee, Place after, size_t size) {
  Query places = SQL("SELECT task_id, rank, task_seq, " KEPT_CHAIN("queue.task_id") NEXT_PLACES, op->project_id, lane,
                     assignee, after.rank, after.seq, size);
  if (store_is_foreseeing(op->store) && (!*assignee || op->has_met_assignees)) {
    Query ids = places; /* a task may stand in a lane twice, and keys must differ */
    ids.sql = "SELECT DISTINCT task_id FROM (SELECT task_id" NEXT_PLACES ") AS places";
    tasks_foresee(op, ids);
  }
  return store_rows(op->store, places);
}

static void offer_lane(Search *search, const char *lane, const char *assignee) {
  Op *op = search->chains->op;
  Place place = search->after;
  for (size_t size = search->limit, taken = 0; taken < search->limit; size = FILTERED_PAGE) {
    const List *rows = read_lane(op, lane, assignee, place, size);
    for (size_t i = 0; i < rows->count && taken < search->limit; i++) {
      const Value *column = rows->items[i].map->values;
      place = (Place){column[1].integer, column[2].integer, column[0].text};
      chain_given(search->chains, place.id, column[3].integer);
      if (!is_left_behind(search->chains, assignee, place))
        taken += offer(search, place);
      else if (op->access & CHANGES)
        vacate(op, lane, assignee, place);
    }
    if (rows->count < size)
      return;
  }
}

Tasks *chain_queue_head(Op *op, const QueueFilter *filter, const Task *after, size_t limit) {
  if (!op->counts[READY] || (filter->scope && !task_get(op, filter->scope)->children)) /* there is no choice */
    return queue_head(op, filter, after, limit);
  Chains *chains = chains_catch_up(op);
  Search search = {.chains = chains, .filter = filter, .parked = queue_parked(op), .limit = limit};
  search.after = after ? place_for_caller(&search, after) : (Place){.rank = INT64_MIN};

  bool writes = op->access & CHANGES;
  if (writes)
    keep_places(chains);
  Places others = writes ? (Places){0} : unkept_places(chains);
  EACH_TASK(task, search.parked)
    places_push(&others, place_for_caller(&search, task));
  offer_all(&search, others);
  if (writes || !chains->graph) {
    const char *lane = twin_of(queue_narrowest_lane(filter));
    FORESEE(op->store, read_lane(op, lane, "", search.after, limit));
    FORESEE(op->store, read_lane(op, lane, op->agent, search.after, limit));
    offer_lane(&search, lane, "");
    offer_lane(&search, lane, op->agent);
  }

  places_sort(&search.found);
  Tasks *head = NEW(Tasks);
  for (size_t i = 0; i < search.found.count && head->count < limit; i++)
    if (i == 0 || search.found.items[i].seq != search.found.items[i - 1].seq)
      tasks_push(head, task_get(op, search.found.items[i].id));
  return head;
}

Value op_keep_chains(Op *op) {
  keep_places(chains_catch_up(op));
  return value_bool(true);
}

static bool is_in_every_lane(Chains *chains, Task *task) {
  Op *op = chains->op;
  EACH(lane, queue_lanes(op, task))
    if (!store_row(op->store, SQL("SELECT 1" AT_PLACE, op->project_id, twin_of(lane->text),
                                  task->assignee ? task->assignee : "", place_of(chains, task).rank, task->seq)))
      return false;
  return true;
}

List *chain_queue_audit(Op *op) {
  List *wrong = list_new();
  Chains *chains = chains_are_kept(op) ? chains_catch_up(op) : NULL;
  if (!chains || chains->graph) /* the next claim makes it all anew */
    return wrong;
  Table shifted = {0};
  for (size_t i = 0; i < chains->shift_count; i++)
    table_add(&shifted, chains->shifts[i].task->id);
  const Graph *graph = graph_load(op);
  for (size_t i = 0; i < graph->count; i++) {
    const char *id = graph->tasks[i].id;
    bool must_stand = graph->tasks[i].status == READY && !table_get(&shifted, id);
    if (chain_after(chains, id) != graph->steps_after[finish_of(i)] ||
        (must_stand && !is_in_every_lane(chains, task_get(op, id))))
      PUSH(wrong, id);
  }
  return wrong;
}
