/* Handing out ready tasks. */
#pragma once

#include "engine/core/queue.h"

/* The agent's scope, with the `kind` and `tag` of `args`. */
QueueFilter claim_filter(Op *op, const Map *args);

/* The `lease` of `args`, or the default. */
int64_t claim_lease_ms(const Map *args);

/* Sweeps, then claims `wanted` or, if that is NULL, the next task; by the arguments of `claim`. NULL if none is ready.
 */
Task *claim_task(Op *op, Task *wanted, const Map *args);
