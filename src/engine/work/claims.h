/* Handing out ready tasks. */
#pragma once

#include "engine/core/queue.h"

/* The agent's scope, with the operation's `kind` and `tag`. */
QueueFilter claim_filter(Op *op);
