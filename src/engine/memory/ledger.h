/* The record of attempts: who made each, when, how it ended, and what it took. */
#pragma once

#include "engine/core/op.h"

/* Records how the holder's attempt ended. `error` may be NULL. */
void attempt_record(Op *op, const Task *task, const char *outcome, const char *error);

/* Sets the operation's `usage` argument, if it has one, on the attempt that was just recorded. */
void attempt_charge(Op *op, const Task *task, bool is_late);

/* Those that ended without an accepted result, for the next holder to read. Oldest first. */
List *task_attempts(Op *op, const Task *task);

/* Whether the sweep ended this agent's latest claim on the task. */
bool attempt_lapsed_for(Op *op, const Task *task, const char *agent);

/* Whether a change of plan did: the task was given children, or cancelled. */
bool attempt_overtaken_for(Op *op, const Task *task, const char *agent);

/* Turns a failed attempt into an outage. Returns whether there was such an attempt. */
bool attempt_excuse(Op *op, const Task *task, int64_t attempt);

/* Likewise for a review. */
bool review_excuse(Op *op, const Task *task, int64_t number);
