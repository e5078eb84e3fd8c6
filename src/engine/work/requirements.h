/* The plugins without which no task of a project may be claimed or completed. */
#pragma once

#include "engine/core/op.h"

/* Adds the caller's rules to what the project requires, except those that were dropped from it. */
void requirements_learn(Op *op);

/*
 * Fails if the caller lacks a required plugin. One that went without on purpose passes, and `payload`, of the event to
 * come, then says so.
 */
void requirements_check(Op *op, Map *payload);

/* The same for a report, whose `result`, if any, a refusal keeps as a note on the task. */
void requirements_check_keeping(Op *op, Map *payload, const Task *task, const char *result);
