/*
 * An agent's review of a task's work. It has a row in `reviews` from its claim on, with the outcome 'running' while it
 * lasts. The task stays IN_REVIEW with its author as `agent_id`, and holds only the review's lease.
 */
#pragma once

#include "engine/core/op.h"

/* After so many rejections by agents, a task is for a person to judge. */
enum { MAX_AGENT_REJECTIONS = 3 };

typedef struct Review {
  Task *task;
  int64_t number; /* counts the task's reviews */
  const char *agent;
} Review;

/* The one under way, or NULL. */
Review *task_open_review(Op *op, Task *task);

Review *review_begin(Op *op, Task *task, int64_t lease_ms);
void review_renew(Op *op, Task *task);

/* Ends the one under way, if there is one. With a verdict, that is the event; `review_abandon` records its own. */
void review_end(Op *op, Task *task, const char *outcome, const char *comment);
void review_abandon(Op *op, Task *task, const char *outcome, const char *reason);

/* {task_id, number, agent_id, started_at, lease_until, partial}: the last says that the work is only partly done. */
Map *review_record(Op *op, const Review *review);

/* The tasks that an agent is reviewing, oldest first. */
Tasks *agent_reviewed_tasks(Op *op, const char *agent);

int64_t task_agent_rejections(Op *op, const Task *task);
