/*
 * The ready tasks, in the order they are handed out. A ready task stands in several lanes: the project's, each
 * ancestor's, its kind's and each tag's. So the next task is at the head of a lane, whatever the scope or filter.
 */
#pragma once

#include "engine/core/op.h"

/* Call these around any change to a ready task's priority, assignee, kind or tags. */
void queue_add(Op *op, Task *task);
void queue_remove(Op *op, Task *task);

/* The names of the lanes that a task stands in when it is ready. */
List *queue_lanes(Op *op, Task *task);
bool queue_holds(Op *op, const Task *task, const char *lane);

/* Each may be NULL. */
typedef struct QueueFilter {
  const char *scope, *kind, *tag;
} QueueFilter;

/* Whether a task is ready, and passes the filter. */
bool queue_matches(Op *op, Task *task, const QueueFilter *filter);

/* The shortest lane that holds all that can pass the filter. */
const char *queue_narrowest_lane(const QueueFilter *filter);

/* The ready tasks that the operation's agent parked. */
Tasks *queue_parked(Op *op);

/* Up to `limit` tasks that the operation's agent may claim, from those behind `after` (or NULL): first those that it
 * parked, then the best. */
Tasks *queue_head(Op *op, const QueueFilter *filter, const Task *after, size_t limit);
