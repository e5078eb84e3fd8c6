/* The record of changes. Events are written in the transaction that they describe. */
#pragma once

#include "engine/core/op.h"
#include "engine/core/records.h"

/* `task` and `payload` may be NULL. The event is the caller's, or with record_event_by another agent's or nobody's. */
void record_event(Op *op, const char *type, const Task *task, Map *payload);
void record_event_by(Op *op, const char *agent, const char *type, const Task *task, Map *payload);

void backdate_last_event(Op *op, int64_t timestamp);

/* The `event_type`, `task_id` and `payload` of those that this operation has recorded so far. */
List *events_unsaved(const Op *op);

void events_save(Op *op);
