/* A flow's turns: what one run of its function reads, and what it changes. */
#pragma once

#include "engine/core/op.h"

/* Cancels the rivals of each step that has won a race in this operation, so that none can finish after it. */
void flows_end_races(Op *op);
