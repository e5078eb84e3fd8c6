/* What the plan remembers of the operation's agent. */
#pragma once

#include "engine/core/op.h"

/* The built-in sender for people. */
#define ADMIN "admin"

/* Registers an agent if need be, and notes that it was seen. `claimed_id` is NULL, or what the caller has claimed. */
void agent_touch(Op *op, const char *name, const char *claimed_id);

_Noreturn void fail_unknown_agent(Op *op, const char *name);

/* Its claims, oldest task first. */
Tasks *agent_held_tasks(Op *op, const char *agent);
void agent_foresee_held(Op *op); /* inside FORESEE */
void agent_renew_leases(Op *op); /* its reviews' too */

/* The id of the subtree that it is confined to, or NULL. */
const char *agent_scope(Op *op);

/* The task that it claimed last, or NULL. */
Task *agent_last_claim(Op *op);

/* Whether it has ever blocked or deferred a task that it held. It spares all other agents a query at each claim. */
bool agent_has_parked(Op *op);
void agent_note_parking(Op *op, const char *name);

/* How many messages it has not acknowledged. */
int64_t agent_unread(Op *op);
