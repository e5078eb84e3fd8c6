/* What the plan remembers of the operation's agent. */
#pragma once

#include "engine/core/op.h"

/* Notes that it was seen, and what it claimed. */
void agent_register(Op *op);

/* Its claims, oldest task first. */
Tasks *agent_held_tasks(Op *op, const char *agent);
void agent_renew_leases(Op *op);

/* The id of the subtree that it is confined to, or NULL. */
const char *agent_scope(Op *op);

/* The task that it claimed last, or NULL. */
Task *agent_last_claim(Op *op);
