/*
 * The ready tasks, with first the one that begins the longest chain. Each lane of the queue has a twin in that order.
 * A task's new place is always entered, but its old one may be left behind, so a place is checked when it is read.
 */
#pragma once

#include "engine/core/queue.h"

/* SQL for the rows of `queue` that are these lanes'. */
#define IS_CHAIN_LANE "(lane >= 'chain:' AND lane < 'chain;')"

/* As queue_head, whose order breaks ties. */
Tasks *chain_queue_head(Op *op, const QueueFilter *filter, const Task *after, size_t limit);

/* The ids of the tasks for which what is kept disagrees with the plan. */
List *chain_queue_audit(Op *op);
