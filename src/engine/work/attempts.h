/* Attempts that end without success: retries, and the sweep that enforces deadlines. */
#pragma once

#include "engine/memory/ledger.h"

/* Spends an attempt, and leaves the task failed: with a time to retry, if `may_retry` and retries remain. */
void attempt_fail(Op *op, Task *task, const char *outcome, const char *error, bool may_retry, Map *payload);

/* Spends an attempt on work that was handed in. While retries remain, the task can be claimed again at once. */
void attempt_send_back(Op *op, Task *task, const char *error);

/* Ends an attempt at no cost. An open question stays open, and the task waits for the answer. */
void attempt_release(Op *op, Task *task, const char *outcome, const char *reason, Map *payload);

/* Expires leases, enforces timeouts, and releases due retries; then settles. Returns what it did. */
Map *sweep(Op *op);
