#include "engine/work/waits.h"

#include "engine/core/asks.h"
#include "engine/core/flows.h"
#include "engine/core/relatives.h"
#include "engine/core/state.h"
#include "engine/work/reviewers.h"

enum { NAMED_IN_WORDS = 8, EXCERPT_BYTES = 1000 };

static Map *wait_record(const Task *cause, const char *why, const Task *member, const Task *task) {
  Map *record = task_brief(cause);
  PUT(record, "why", why);
  PUT(record, "through", member == task ? NULL : member->id);
  return record;
}

List *waits_of(Op *op, Task *task) {
  List *waits = list_new();
  for (const Task *member = task; member && member->holds; member = task_parent(op, member)) {
    if (task_awaits_approval(member))
      PUSH(waits, wait_record(member, "approval", member, task));
    if (task_awaits_answer(member))
      PUSH(waits, wait_record(member, "question", member, task));
    if (task_is_deferred(member)) {
      Map *wait = wait_record(member, "deferred", member, task);
      PUT(wait, "deferred_until", value_time(member->wake_at));
      PUSH(waits, wait);
    }
    EACH_TASK(upstream, task_upstreams(op, member))
      if (!is_done(upstream->status))
        PUSH(waits, wait_record(upstream, "dependency", member, task));
  }
  return waits;
}

const char *waits_in_words(Op *op, Task *task) {
  const List *waits = waits_of(op, task);
  Buffer words = {0};
  for (size_t i = 0; i < waits->count && i < NAMED_IN_WORDS; i++) {
    const Map *wait = waits->items[i].map;
    const char *id = map_text(wait, "id");
    const char *why = map_text(wait, "why");
    buffer_join(&words, ", ",
                same(why, "approval")   ? format("the approval of %s", id)
                : same(why, "deferred") ? format("the end of the deferral of %s", id)
                : same(why, "question") ? format("the answer to the question of %s", id)
                                        : format("%s (%s)", id, map_text(wait, "status")));
  }
  if (waits->count > NAMED_IN_WORDS)
    buffer_add(&words, format(" and %zu more", waits->count - NAMED_IN_WORDS));
  return words.size ? words.text : "nothing that can be found; run plandb doctor";
}

/* Rather than for its steps. */
static bool is_flow_that_waits_by_itself(const Task *task) {
  return task->flow_stage == FLOW_DUE || task->flow_stage == FLOW_LISTENING ||
         (flow_is_in_queue(task) && task->wake_at);
}

static bool blocker_is_live(const Task *task) {
  if (is_flow_that_waits_by_itself(task) || (task_is_deferred(task) && task->holds == 1))
    return true;
  if (task->status == PENDING) /* a verdict frees it only if nothing else holds it */
    return (task_awaits_approval(task) || task_awaits_answer(task)) && task->holds == 1 + task_is_deferred(task);
  return task->status != FAILED || task->retry_at;
}

typedef struct Search {
  Blockers found;
  Table started, finished; /* the tasks whose start, and whose finish, are already being explained */
  Tasks to_finish;
} Search;

static void need_finish(Search *search, Task *task) {
  if (is_open(task->status) && table_add(&search->finished, task->id))
    tasks_push(&search->to_finish, task);
}

static void add_blocker(Search *search, Task *task) {
  tasks_push(&search->found.tasks, task);
  search->found.any_live = search->found.any_live || blocker_is_live(task);
}

static void need_start(Op *op, Search *search, Task *task) {
  for (; task && task->holds && table_add(&search->started, task->id); task = task_parent(op, task)) {
    if (task_awaits_approval(task) || task_awaits_answer(task) || task_is_deferred(task) || task->dead_ends)
      add_blocker(search, task);
    EACH_TASK(upstream, task_upstreams(op, task))
      need_finish(search, upstream);
  }
}

Blockers blockers_of(Op *op, Task *task, size_t limit) {
  Search search = {0};
  need_finish(&search, task);
  EACH_TASK(next, &search.to_finish) {
    if (search.found.any_live && search.found.tasks.count >= limit)
      break;
    if (next->status != PENDING) {
      add_blocker(&search, next);
      continue;
    }
    if (is_flow_that_waits_by_itself(next))
      add_blocker(&search, next);
    need_start(op, &search, next);
    EACH_TASK(child, task_children(op, next))
      need_finish(&search, child);
  }
  if (search.found.tasks.count > limit)
    search.found.tasks.count = limit;
  return search.found;
}

static const char *why_it_blocks(const Task *task) {
  if (task->status == PENDING && task->dead_ends) /* no verdict would free it */
    return "stranded";
  if (task->attention)
    return task->attention;
  if (task->gate_stage)
    return "gate";
  if (flow_is_in_queue(task))
    return "flow";
  if (task_is_deferred(task))
    return "deferred";
  return task->status == FAILED ? "retry" : is_held(task->status) ? "running" : "ready";
}

static bool is_cancelled(const Task *task) {
  return task->status == CANCELLED;
}

static void put_reviewers(Op *op, Map *record, Task *task) {
  const Map *last = store_row(
      op->store,
      SQL("SELECT agent_id, outcome, comment FROM reviews WHERE task_id = ?1 ORDER BY number DESC LIMIT 1", task->id));
  const char *outcome = map_text(last, "outcome");
  const char *cause = same(outcome, "failed") ? map_text(last, "comment") : NULL;
  PUT(record, "reviewer", same(outcome, "running") ? map_text(last, "agent_id") : NULL);
  PUT(record, "review_error", cause ? text_cut(cause, EXCERPT_BYTES) : NULL);
  PUT(record, "agent_rejections", last ? task_agent_rejections(op, task) : 0);
  PUT(record, "needs_person", task_is_for_a_person(op, task));
}

List *blockers_records(Op *op, const Tasks *tasks) {
  List *records = list_new();
  EACH_TASK(task, tasks) {
    Map *record = task_brief(task);
    PUT(record, "why", why_it_blocks(task));
    PUT(record, "agent_id", task->agent_id);
    PUT(record, "assignee", task->assignee);
    bool shows_error = task->error && (task->status == FAILED || task->gate_stage);
    PUT(record, "error", shows_error ? text_cut(task->error, EXCERPT_BYTES) : NULL);
    if (task->gate_stage)
      PUT(record, "at_gate", task->gate);
    if (task_is_deferred(task))
      PUT(record, "deferred_until", value_time(task->wake_at));
    if (task->flow_stage) {
      flow_describe(op, task, record);
      PUT(record, "progress_note", task->progress_note);
    }
    const Map *ask = task->asking ? task_last_ask(op, task) : NULL;
    PUT(record, "question", map_text(ask, "text"));
    PUT(record, "result_excerpt",
        task->status == IN_REVIEW && task->result ? text_cut(task->result, EXCERPT_BYTES) : NULL);
    PUT(record, "since", ask ? map_get(ask, "created_at") : value_time(task->updated_at)); /* heartbeats move that */
    PUT(record, "retry_at", value_time(task->retry_at));
    PUT(record, "stranded_by",
        task->dead_ends ? tasks_ids(tasks_that(task_upstreams(op, task), is_cancelled)) : list_new());
    if (task_awaits_review(task))
      put_reviewers(op, record, task);
    PUSH(records, record);
  }
  return records;
}
