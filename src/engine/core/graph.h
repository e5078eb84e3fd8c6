/*
 * The unfinished part of a project, whole and in memory, for the questions that are about all of it. It has two nodes
 * for each task, its start and its finish, in the order that plan/deadlock.h describes: so containment counts like
 * edges.
 */
#pragma once

#include "engine/core/op.h"

typedef struct Vertex {
  const char *id, *parent_id;
  int64_t seq, priority;
  Status status;
  bool is_leaf, needs_review;
  bool gated, stranded; /* its own; graph_load spreads neither */
} Vertex;

typedef struct Graph {
  Vertex *tasks;
  size_t count, capacity;
  Table by_id;

  /* Node N comes before the nodes after[first_after[N]] up to, not including, after[first_after[N + 1]]. */
  uint32_t *first_after, *after;
  uint32_t *order; /* every node, each before all that come after it */
  /* By node: the most unfinished leaves on one chain that ends there, and on one that begins there. */
  uint32_t *steps_before, *steps_after;
} Graph;

/* Work that is already under way waits for nothing, whatever was put in front of it since. */
static inline bool still_waits(Status status) {
  return status == PENDING || status == READY || status == FAILED;
}

static inline size_t start_of(size_t task) {
  return 2 * task;
}

static inline size_t finish_of(size_t task) {
  return 2 * task + 1;
}

static inline size_t task_at(size_t node) {
  return node / 2;
}

static inline bool is_start(size_t node) {
  return node % 2 == 0;
}

#define EACH_AFTER(next, graph, node)                                                                               \
  for (const uint32_t *next = (graph)->after + (graph)->first_after[node]; /* NOLINT(bugprone-macro-parentheses) */ \
       (next) < (graph)->after + (graph)->first_after[(node) + 1]; (next)++)

/* Reads the file, so settle first. */
Graph *graph_load(Op *op);

/* A task's index, or graph->count if it is not in the graph. */
size_t graph_find(const Graph *graph, const char *id);

/* The ids of the leaves on the longest chain. */
List *graph_critical_path(const Graph *graph);

/* By node: whether it is, or comes after, the start of a task for which `is_source` holds. */
bool *graph_downstream_of(const Graph *graph, bool (*is_source)(const Vertex *task));
bool vertex_is_stranded(const Vertex *task);
