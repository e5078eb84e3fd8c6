/* The neighbours of a task in both graphs. Lists are in creation order. */
#pragma once

#include "engine/core/op.h"

Task *task_parent(Op *op, const Task *task); /* or NULL */
Tasks *task_children(Op *op, const Task *task);
Tasks *task_upstreams(Op *op, const Task *task);  /* those that hold it back, finished or not */
Tasks *task_dependents(Op *op, const Task *task); /* those that it holds back */
Tasks *task_subtree(Op *op, Task *task);          /* itself, then its descendants, parents first */
bool task_is_within(Op *op, const Task *task, const char *ancestor_id); /* or is that task */

/* These two read none of a task's long texts, so that a claim costs the same whatever its ancestors hold. */
List *task_ancestor_ids(Op *op, const Task *task); /* nearest first */
/* {seq, id, parent_task_id, title, status, has_description, has_post_condition}, as in the file when first asked for.
 */
const Map *task_outline(Op *op, const char *id);

/* For use inside FORESEE. The statement gives the ids above the task ?1. */
extern const char ANCESTOR_IDS[];
void outlines_foresee(Op *op, Query ids);
void children_foresee(Op *op, Query parents);

/* Sorts in place. */
Tasks *tasks_oldest_first(Tasks *tasks);
