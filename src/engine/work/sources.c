#include "engine/work/sources.h"

#include "engine/core/relatives.h"
#include "engine/memory/artifacts.h"

#include <stdlib.h>
#include <string.h>

enum {
  LOADED_OUTRIGHT = 128, /* past this many, a reader that cuts has children skimmed */
  UNCOUNTED = -1,

  /* The least that any reader shows: around an entry's ids, and of a long result. */
  HANDOFF_BYTES = 16,
  ARTIFACT_BYTES = 36,
  RESULT_BYTES = 250,
};

typedef struct Source {
  int64_t seq;
  Task *task; /* NULL until it is wanted */
  int32_t artifacts;
  bool has_result;
} Source;

typedef struct Walk {
  Sources *sources;
  Tasks found;
  int64_t children; /* of those found */
  List skimmed_composites;
} Walk;

static void keep(Sources *sources, Source source) {
  sources->items = make_room(sources->items, sources->count, &sources->capacity, sizeof source);
  sources->items[sources->count++] = source;
}

static void take_skimmed(void *context, const Map *row) {
  Walk *walk = context;
  const Value *column = row->values;
  if (column[1].integer)
    PUSH(&walk->skimmed_composites, column[0]);
  else
    keep(walk->sources, (Source){column[0].integer, NULL, (int32_t)column[3].integer, column[2].integer != 0});
}

/* Many tasks by one statement, which matters where each is a round trip. Places that are not needed stay null. */
#define EIGHT_PLACES "?, ?, ?, ?, ?, ?, ?, ?"
enum { BATCH = 32 };

static Tasks *load_batch(Op *op, const Value *seqs, size_t count) {
  Value places[BATCH] = {0};
  memcpy(places, seqs, (count < BATCH ? count : BATCH) * sizeof *seqs);
  return tasks_select(op, (Query){SELECT_TASKS "WHERE seq IN (" EIGHT_PLACES ", " EIGHT_PLACES ", " EIGHT_PLACES
                                               ", " EIGHT_PLACES ") ORDER BY seq",
                                  places, BATCH});
}

/* Reads of each finished leaf just enough to count it. */
static void skim_children(Op *op, Walk *walk, const Task *parent) {
  List *composites = &walk->skimmed_composites;
  composites->count = 0;
  store_each(op->store,
             SQL("SELECT seq, children, CASE WHEN result IS NULL THEN 0 ELSE 1 END,"
                 " (SELECT count(*) FROM artifacts WHERE task_id = tasks.id)"
                 " FROM tasks WHERE parent_task_id = ?1 AND coalesce(superseded, 0) = 0"
                 " AND (children > 0 OR status IN ('done', 'done_partial'))",
                 parent->id),
             take_skimmed, walk);
  for (size_t i = 0; i < composites->count; i += BATCH)
    EACH_TASK(composite, load_batch(op, composites->items + i, composites->count - i))
      tasks_push(&walk->found, composite);
}

static int compare_age(const void *a, const void *b) {
  int64_t first = ((const Source *)a)->seq;
  int64_t second = ((const Source *)b)->seq;
  return (first > second) - (first < second);
}

/* Oldest first, and each once. */
static void sort(Sources *sources) {
  if (sources->count < 2)
    return;
  qsort(sources->items, sources->count, sizeof(Source), compare_age);
  size_t kept = 1;
  for (size_t i = 1; i < sources->count; i++)
    if (sources->items[i].seq != sources->items[kept - 1].seq)
      sources->items[kept++] = sources->items[i];
  sources->count = kept;
}

/* A flow's result stands for the whole. */
static bool has_parts(const Task *task) {
  return task->children && !(task->flow_stage && task->result);
}

static void visit(Op *op, Walk *walk, Task *task) {
  tasks_push(&walk->found, task);
  walk->children += task->children;
  if (has_parts(task) && (!walk->sources->room || walk->children <= LOADED_OUTRIGHT))
    FORESEE(op->store, task_children(op, task));
}

/* A composite has a result of its own only if it was done before it had children, or if it is a flow. */
void sources_add(Op *op, Sources *sources, const Tasks *upstreams) {
  Walk walk = {.sources = sources};
  EACH_TASK(upstream, upstreams)
    visit(op, &walk, upstream);
  EACH_TASK(task, &walk.found) {
    if (is_done(task->status) && (!task->children || task->result))
      keep(sources, (Source){task->seq, task, UNCOUNTED, task->result != NULL});
    if (!has_parts(task) || !table_add(&sources->composites, task->id))
      continue;
    if (sources->room && (int64_t)sources->count + task->children > LOADED_OUTRIGHT)
      skim_children(op, &walk, task);
    else
      EACH_TASK(child, task_children(op, task))
        if (!child->superseded)
          visit(op, &walk, child);
  }
  sort(sources);
}

typedef bool SourceTest(const Source *source);

static bool is_any(const Source *source) {
  (void)source;
  return true;
}

static bool has_result(const Source *source) {
  return source->has_result;
}

static bool has_artifacts(const Source *source) {
  return source->artifacts != 0;
}

/* The task at `index`. If it must be loaded, so are the next few that the caller will want. */
static Task *task_at_index(Op *op, Sources *sources, size_t index, SourceTest *is_wanted) {
  if (sources->items[index].task)
    return sources->items[index].task;
  Source *batch[BATCH];
  Value seqs[BATCH] = {0};
  size_t count = 0;
  for (Source *source = sources->items + index; source < sources->items + sources->count && count < BATCH; source++)
    if (!source->task && is_wanted(source)) {
      batch[count] = source;
      seqs[count++] = VALUE(source->seq);
    }
  const Tasks *loaded = load_batch(op, seqs, count);
  if (loaded->count != count)
    fail(PDB_INTERNAL_ERROR, "plandb doctor", "the plan refers to a task that is missing");
  for (size_t i = 0; i < count; i++)
    batch[i]->task = loaded->items[i];
  return sources->items[index].task;
}

/* How many bytes of a result are shown at the least. A string is shown without its quotes and escapes. */
static int64_t least_shown(const char *json) {
  if (!json || same(json, "null"))
    return 0;
  if (*json != '"')
    return (int64_t)strnlen(json, RESULT_BYTES);
  int64_t size = 0;
  for (const char *at = json + 1; *at && *at != '"' && size < RESULT_BYTES; size++)
    at += strnlen(at, *at != '\\' ? 1 : at[1] == 'u' ? 6 : 2);
  return size;
}

Tasks *sources_shown(Op *op, Sources *sources, bool beside_long) {
  Tasks *shown = NEW(Tasks);
  int64_t lines = 0;
  int64_t results = 0;
  for (size_t i = 0; i < sources->count; i++) {
    bool is_full = lines > sources->room;
    if (is_full && (!beside_long || results > sources->room))
      break;
    if (is_full && !sources->items[i].has_result)
      continue;
    Task *task = task_at_index(op, sources, i, is_full ? has_result : is_any);
    tasks_push(shown, task);
    if (sources->room && sources->count > LOADED_OUTRIGHT) {
      int64_t size = least_shown(task->result);
      results += size;
      lines += HANDOFF_BYTES + (int64_t)strlen(task->id) + size;
      beside_long = beside_long || (task->result && strnlen(task->result, RESULT_BYTES) == RESULT_BYTES);
    }
  }
  return shown;
}

Tasks *sources_latest(Op *op, Sources *sources, size_t count) {
  Tasks *latest = NEW(Tasks);
  for (size_t i = sources->count > count ? sources->count - count : 0; i < sources->count; i++)
    tasks_push(latest, task_at_index(op, sources, i, is_any));
  return latest;
}

int64_t sources_artifacts(Op *op, Sources *sources, List *into) {
  int64_t lines = 0;
  int64_t omitted = 0;
  for (size_t i = 0; i < sources->count; i++) {
    const Source *source = &sources->items[i];
    if (sources->room && lines > sources->room) {
      omitted += source->artifacts == UNCOUNTED ? (int64_t)task_artifacts(op, source->task, list_new())->count
                                                : source->artifacts;
    } else if (has_artifacts(source)) {
      const Task *task = task_at_index(op, sources, i, has_artifacts);
      size_t before = into->count;
      lines += (int64_t)((task_artifacts(op, task, into)->count - before) * (ARTIFACT_BYTES + strlen(task->id)));
    }
  }
  return omitted;
}
