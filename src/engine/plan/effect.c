#include "engine/plan/effect.h"

#include "engine/core/args.h"
#include "engine/core/graph.h"
#include "engine/core/projects.h"
#include "engine/core/records.h"
#include "engine/core/relatives.h"
#include "engine/core/state.h"

Effect effect_begin(Op *op, bool by_default) {
  bool wanted = arg_given(op->args, "effect") ? arg_flag(op->args, "effect") : by_default;
  return (Effect){.before = wanted ? graph_load(op) : NULL};
}

void effect_disturbs(Op *op, Effect *effect, Task *task) {
  EACH_TASK(member, task_subtree(op, task))
    if (is_held(member->status))
      tasks_push(&effect->disturbed, member);
}

static bool is_blocked_leaf(const Task *task) {
  return task->status == PENDING && !task->children;
}

/* Within one operation a task may be held and freed again, which is no change. */
static List *newly_ready(const Graph *before, const Tasks *readied) {
  Tasks fresh = {0};
  EACH_TASK(task, tasks_that(readied, task_is_ready)) {
    size_t earlier = graph_find(before, task->id);
    if (earlier == before->count || before->tasks[earlier].status != READY)
      tasks_push(&fresh, task);
  }
  return tasks_ids(&fresh);
}

/* A leaf is delayed when more tasks in a row stand before it than did. One that can never start is neither. */
static void compare_starts(const Graph *before, const Graph *after, Map *report) {
  const bool *never = graph_downstream_of(after, vertex_is_stranded);
  List *delayed = list_new();
  List *accelerated = list_new();
  for (size_t task = 0; task < after->count; task++) {
    size_t earlier = graph_find(before, after->tasks[task].id);
    if (earlier == before->count || !after->tasks[task].is_leaf || never[start_of(task)])
      continue;
    uint32_t was = before->steps_before[start_of(earlier)];
    uint32_t is = after->steps_before[start_of(task)];
    if (is != was)
      PUSH(is > was ? delayed : accelerated, after->tasks[task].id);
  }
  PUT(report, "delayed", delayed);
  PUT(report, "accelerated", accelerated);
}

Value effect_finish(Op *op, const Effect *effect, Map *reply) {
  settle(op);
  if (!effect->before)
    return VALUE(reply);
  const Graph *after = graph_load(op);
  List *path = graph_critical_path(after);
  Map *report = record_of("ready_now", VALUE(newly_ready(effect->before, &op->readied)));
  PUT(report, "blocked_now", tasks_ids(tasks_that(&op->blocked, is_blocked_leaf)));
  PUT(report, "cancelled", tasks_ids(&op->cancelled));
  PUT(report, "stranded", tasks_ids(tasks_that(&op->stranded, task_is_stranded)));
  PUT(report, "running_affected", tasks_ids(&effect->disturbed));
  compare_starts(effect->before, after, report);
  PUT(report, "critical_path", path);
  PUT(report, "depth", path->count);
  PUT(reply, "effect", report);
  PUT(reply, "project_state", project_counts(op));
  return VALUE(reply);
}
