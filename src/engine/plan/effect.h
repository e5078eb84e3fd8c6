/* What a change to the plan did. It compares the whole remaining graph before and after, so it is for rare changes. */
#pragma once

#include "engine/core/op.h"

typedef struct Effect {
  struct Graph *before; /* NULL if the caller wants no report */
  Tasks disturbed;      /* claimed tasks that the change touches */
} Effect;

/* Call before the change. The argument `effect` overrides `by_default`. */
Effect effect_begin(Op *op, bool by_default);

/* Notes the claims on a task and below it, before the change releases, cancels or overtakes them. */
void effect_disturbs(Op *op, Effect *effect, Task *task);

/* Settles, and adds `effect` and `project_state` to the reply. */
Value effect_finish(Op *op, const Effect *effect, Map *reply);
