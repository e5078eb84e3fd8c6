/*
 * Changing a task's state, and everything that follows from it.
 *
 * An operation makes its own changes, then settles: composites roll up, `holds` flow to dependents and children, and
 * last of all tasks move between pending and ready. Only the tasks that a change reaches are ever read.
 */
#pragma once

#include "engine/core/op.h"

/* Keeps the queue, the counts and the parent's tally in step. To hand a task back, make it PENDING. */
void task_set_status(Op *op, Task *task, Status status);

/* Makes a task PENDING, with no holder and nothing left of an attempt. Settling then makes it ready if it can be. */
void task_return(Op *op, Task *task);

/* Finished work goes to its review, if it needs one, and is then accepted. Each records an event, as `agent`'s. */
void task_hand_in(Op *op, Task *task, const char *agent, Map *payload);

/* Accepted work waits at its gate, if it has one, and is then done. */
void task_accept(Op *op, Task *task, const char *agent, Map *payload);

void lease_renew(Op *op, Task *task);

void task_add_holds(Op *op, Task *task, int64_t change);

/* Holds a task that is no flow until a time; 0 ends that. */
void task_defer(Op *op, Task *task, int64_t wake_at);

/* Fails while a plugin has the task pinned at its gate. */
void task_check_unpinned(const Op *op, const Task *task);

/* Counts (+1) or stops counting (-1) a holding dependency. */
void task_count_upstream(Op *op, Task *task, const Task *upstream, int change);

/* Makes a composite's state agree with its children's. */
void task_roll_up(Op *op, Task *task);

/* From `parent` up, which may be NULL. At once, so that settling never sees an ancestor that only looks finished. */
void task_reopen_ancestors(Op *op, Task *parent);

/* Brings everything in line with the changes so far, and saves it. */
void settle(Op *op);

/* Those of `tasks` for which `still` holds, once each. */
Tasks *tasks_that(const Tasks *tasks, bool (*still)(const Task *task));
bool task_is_ready(const Task *task);

/* Foresees what settling will read once this task is finished. */
void task_foresee_finish(Op *op, const Task *task);
