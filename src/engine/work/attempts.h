/* Attempts that end without success: their record, retries, and the sweep that enforces deadlines. */
#pragma once

#include "engine/core/op.h"

/* Records how the holder's attempt ended, for the next holder to read. `error` may be NULL. */
void attempt_record(Op *op, const Task *task, const char *outcome, const char *error);

/* Oldest first. */
List *task_attempts(Op *op, const Task *task);

/* Whether the sweep ended this agent's latest claim on the task. */
bool attempt_lapsed_for(Op *op, const Task *task, const char *agent);

/* Whether a change of plan did: the task was given children, or cancelled. */
bool attempt_overtaken_for(Op *op, const Task *task, const char *agent);

/* Spends an attempt, and leaves the task failed: with a time to retry, if `may_retry` and retries remain. */
void attempt_fail(Op *op, Task *task, const char *outcome, const char *error, bool may_retry, Map *payload);

/* Expires leases, enforces timeouts, and releases due retries; then settles. Returns what it did. */
Map *sweep(Op *op);
