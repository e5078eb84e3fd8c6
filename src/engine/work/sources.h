/* The finished tasks whose results flow into another. There may be far more of them than a reader will be shown. */
#pragma once

#include "engine/core/op.h"

/* Zeroed but for `room`, it is empty. */
typedef struct Sources {
  int64_t room; /* the bytes at which the reader cuts each list; 0 if it cuts nothing */
  struct Source *items;
  size_t count, capacity;
  Table composites; /* those already opened */
} Sources;

/* A composite stands for its leaves. They end up oldest first, and each once. */
void sources_add(Op *op, Sources *sources, const Tasks *upstreams);

/*
 * The oldest that fill the room. Long results share it with all the others, so if there is one among them or
 * `beside_long`, later ones with a result follow, until those fill it too.
 */
Tasks *sources_shown(Op *op, Sources *sources, bool beside_long);

/* The newest `count`, oldest first. */
Tasks *sources_latest(Op *op, Sources *sources, size_t count);

/* Adds to `into` those of their artifacts that fill the room. Returns how many it left out. */
int64_t sources_artifacts(Op *op, Sources *sources, List *into);
