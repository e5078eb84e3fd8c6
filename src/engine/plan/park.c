/* Setting a task aside, at no cost to its retries: behind another task, or until a time. */
#include "engine/core/agents.h"
#include "engine/core/args.h"
#include "engine/core/events.h"
#include "engine/core/ids.h"
#include "engine/core/relatives.h"
#include "engine/core/state.h"
#include "engine/memory/notes.h"
#include "engine/operations.h"
#include "engine/plan/add.h"
#include "engine/plan/deadlock.h"
#include "engine/plan/effect.h"
#include "engine/work/attempts.h"
#include "engine/work/holder.h"

static const int64_t END_OF_9999 = 253402300799000;

static Task *task_to_park(Op *op, const char *verb, Map **payload) {
  Task *task = reported_task(op);
  *payload = holder_check(op, task);
  if (!is_held(task->status) && task->status != READY && task->status != PENDING)
    fail_in_state(op, task, verb);
  return task;
}

/* The task keeps its holder's name, by which the queue offers it to that agent before anything else. */
static void park(Op *op, Task *task, const char *outcome, const char *reason, Map *payload) {
  if (arg_given(op->args, "note"))
    note_add(op, task, arg_content(op->args, "note", TEXT_LIMIT));
  if (!is_held(task->status))
    return;
  const char *holder = task->agent_id;
  attempt_release(op, task, outcome, reason, payload);
  task->agent_id = holder;
  agent_note_parking(op, holder);
}

/* Beside the task, so that it is within the same scopes; but a flow makes its own steps. */
static Task *create_blocker(Op *op, const Task *task) {
  Task *parent = task_parent(op, task);
  while (parent && parent->flow_stage)
    parent = task_parent(op, parent);
  if (!arg_given(op->args, "priority"))
    PUT(op->args, "priority", task->priority);
  return task_create(op, op->args, parent);
}

static Task *named_blocker(Op *op, const char *id) {
  for (size_t i = 0; i < op->args->count; i++)
    if (text_has_word(TASK_FIELDS " as", op->args->keys[i]) && arg_given(op->args, op->args->keys[i]))
      fail(PDB_BAD_REQUEST, "give --on OTHER, or else --title TEXT", "%s is for a new blocker, and on names an old one",
           op->args->keys[i]);
  Task *blocker = task_named(op, id);
  if (!is_open(blocker->status))
    fail(PDB_CONFLICT, format("plandb reopen %s first; or --title TEXT makes a new task", blocker->id),
         "%s is %s, so there is nothing to wait for", blocker->id, status_name(blocker->status));
  return blocker;
}

Value op_block(Op *op) {
  const char *on = arg_text(op->args, "on", TITLE_LIMIT);
  if (!on && !arg_given(op->args, "title"))
    fail(PDB_BAD_REQUEST, "give --on OTHER, or --title TEXT for a new task", "block needs a task to wait for");
  Map *payload = NULL;
  Task *task = task_to_park(op, "cannot be blocked", &payload);
  Effect effect = effect_begin(op, op->dry_run);
  if (effect.before)
    effect_disturbs(op, &effect, task);
  Task *blocker = on ? named_blocker(op, on) : create_blocker(op, task);
  Edges added = {0};
  dependency_add(op, (Edge){.from = blocker, .to = task}, &added);
  deadlock_refuse(op, &added);
  park(op, task, "blocked", format("it waited for %s", blocker->id), payload);
  settle(op);

  Map *reply = task_record(op, task);
  PUT(reply, "blocker", task_brief(blocker));
  List *created = list_new();
  if (!on)
    PUSH(created, blocker->id);
  PUT(reply, "created", created);
  return effect_finish(op, &effect, reply);
}

/* A time that has come ends a deferral. */
Value op_defer(Op *op) {
  arg_require(op->args, "wake_at");
  int64_t wake_at = arg_integer(op->args, "wake_at", INT64_MIN, END_OF_9999, 0);
  Map *payload = NULL;
  Task *task = task_to_park(op, "cannot be deferred", &payload);
  if (task->flow_stage)
    fail(PDB_CONFLICT, "defer one of its steps, or a task that it waits for", "%s is a flow, and keeps its own time",
         task->id);
  if (wake_at <= op->now && !task_is_deferred(task))
    fail(PDB_BAD_REQUEST, "give a later one; a time with no offset is in UTC",
         "%s cannot be deferred: that time has passed", task->id);
  Effect effect = effect_begin(op, op->dry_run);
  if (effect.before)
    effect_disturbs(op, &effect, task);
  park(op, task, "deferred", "it was deferred", payload);
  task_defer(op, task, wake_at > op->now ? wake_at : 0);
  record_event(op, "task_deferred", task, record_of("wake_at", value_time(task->wake_at)));
  settle(op);
  return effect_finish(op, &effect, task_record(op, task));
}
