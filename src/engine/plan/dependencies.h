/* The edges of the dependency graph. */
#pragma once

#include "engine/core/op.h"

#define DEPENDENCY_KINDS "feeds_into blocks suggests"

typedef struct Edge {
  Task *from, *to;
  const char *kind;
  size_t item, dep; /* where a batch gave it, as in pdb_error */
} Edge;

typedef struct Edges {
  Edge *items;
  size_t count, capacity;
} Edges;

void edges_push(Edges *edges, Edge edge);

/* The kind of the edge between two tasks, or NULL. */
const char *dependency_kind(Op *op, const Task *from, const Task *to);

/* Adds the edge, or changes its kind; false if it was there already. The caller then checks `added` for deadlock. */
bool dependency_add(Op *op, Edge edge, Edges *added);

/* Adds a holding edge unless that makes a deadlock, in which case it leaves no trace and returns false. */
bool dependency_try(Op *op, Edge edge);

/* False if there was none. */
bool dependency_remove(Op *op, Task *from, Task *to);
