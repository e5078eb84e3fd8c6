/* Tasks in memory. An operation loads each task once, changes that one copy, and saves it at the end. */
#pragma once

#include "store/query.h"

typedef struct Op Op;

/* The open states come first; the names are also the projects table's counting columns. */
typedef enum Status {
  PENDING,
  READY,
  CLAIMED,
  RUNNING,
  IN_REVIEW,
  FAILED,
  DONE,
  DONE_PARTIAL,
  CANCELLED,
  STATUS_COUNT
} Status;

const char *status_name(Status status);

/* STATUS_COUNT for a word that is no status. */
Status status_named(const char *name);

static inline bool is_open(Status status) {
  return status < DONE;
}

static inline bool is_done(Status status) {
  return status == DONE || status == DONE_PARTIAL;
}

static inline bool is_held(Status status) {
  return status == CLAIMED || status == RUNNING;
}

/* Where a task stands with the plugin that has the last word on it. At the gate, its status is IN_REVIEW. */
enum { NOT_AT_GATE, AT_GATE, PINNED_AT_GATE };

/* The `gate` of a task whose own has lost its plugin. A person's review takes its place. */
#define CLOSED_GATE ""

/* See flows.h. A HELD flow has yet to run, or to run again, and something keeps it from that. */
typedef enum FlowStage { NO_FLOW, FLOW_HELD, FLOW_DUE, FLOW_LISTENING, FLOW_WAITING, FLOW_RETURNED } FlowStage;

/*
 * The columns of `tasks`, listed here alone, as X(kind, name). Callers see the fixed and the public ones.
 * A TIME of 0 and a MAYBE of ABSENT are NULL in the file.
 */
/* clang-format off */
#define TASK_FIXED_COLUMNS(X) X(TEXT, id) X(TEXT, project_id) X(TEXT, parent_task_id)
#define TASK_PUBLIC_COLUMNS(X) \
  X(TEXT, title) X(TEXT, description) X(STATUS, status) X(TEXT, kind) X(INTEGER, priority) \
  X(TEXT, agent_id) X(TEXT, assignee) X(INTEGER, attempt) X(TIME, claimed_at) X(TIME, started_at) \
  X(TIME, completed_at) X(JSON, result) X(TEXT, error) X(MAYBE, progress) X(TEXT, progress_note) \
  X(INTEGER, max_retries) X(INTEGER, retry_count) X(TEXT, retry_backoff) X(INTEGER, retry_delay_ms) X(TIME, retry_at) \
  X(MAYBE, timeout_seconds) X(TIME, last_heartbeat) X(TIME, lease_until) X(FLAG, requires_approval) \
  X(FLAG, requires_review) X(TEXT, approval_status) X(TEXT, approved_by) X(TEXT, approval_comment) \
  X(TEXT, pre_condition) X(TEXT, post_condition) X(TEXT, pre_hook) X(TEXT, post_hook) X(JSON, metadata) \
  X(TIME, created_at) X(TIME, updated_at)
#define TASK_PRIVATE_COLUMNS(X) \
  X(INTEGER, holds)         /* unmet dependencies, + 1 each for an awaited approval, an answer, a time, a held parent */ \
  X(INTEGER, dead_ends)     /* how many of those dependencies are cancelled */ \
  X(INTEGER, children) X(INTEGER, children_open) X(INTEGER, children_done) \
  X(INTEGER, tag_count) X(INTEGER, file_count) /* spare a query for the many tasks that have none */ \
  X(INTEGER, has_notes) X(INTEGER, has_artifacts) /* likewise; they stay set when the last one is removed */ \
  X(INTEGER, lease_ms)      /* how far each sign of life extends the lease */ \
  X(FLAG, lapsed)           /* the sweep ended its last claim, and nobody has claimed it since */ \
  X(FLAG, contested)        /* it was claimed again after a lapse, so two agents may believe they hold it */ \
  X(FLAG, partial)          /* its result was reported as partial, which a review must not forget */ \
  X(FLAG, asking)           /* it has an open question, so its lease does not run out */ \
  X(FLAG, superseded)       /* finished before a pivot, and left out of its ancestors' handoff */ \
  X(TEXT, origin)           /* what it was in the export that it was imported from */ \
  X(TEXT, gate)             /* the name of the plugin's gate that it has yet to pass */ \
  X(INTEGER, gate_stage) \
  X(JSON, receipt)          /* what that plugin recorded of its work */ \
  X(TIME, review_until)     /* the lease of the agent that is reviewing it */ \
  X(INTEGER, flow_stage) \
  X(TIME, wake_at)          /* when a flow that sleeps is due again, or a deferral ends */ \
  X(TIME, deadline)         /* when the sweep must next look at it */ \
  X(TEXT, attention)        /* why it needs a person: approval, review, question, failed or stranded */
#define TASK_CHANGING_COLUMNS(X) TASK_PUBLIC_COLUMNS(X) TASK_PRIVATE_COLUMNS(X)
#define TASK_COLUMNS(X) TASK_FIXED_COLUMNS(X) TASK_CHANGING_COLUMNS(X)
/* Those of them that an ordinary claim or completion changes. A statement for these costs half as much to compile. */
#define TASK_STEP_COLUMNS(X) \
  X(STATUS, status) X(TEXT, agent_id) X(INTEGER, attempt) X(TIME, claimed_at) X(TIME, started_at) \
  X(TIME, completed_at) X(JSON, result) X(TEXT, error) X(MAYBE, progress) X(TIME, last_heartbeat) X(TIME, lease_until) \
  X(TIME, updated_at) X(INTEGER, holds) X(INTEGER, children_open) X(INTEGER, children_done) X(INTEGER, file_count) \
  X(INTEGER, lease_ms) X(TEXT, gate) X(INTEGER, gate_stage) X(TIME, deadline) X(TEXT, attention)
/* clang-format on */

enum { ABSENT = -1 };
typedef const char *ColumnTEXT, *ColumnJSON;
typedef int64_t ColumnINTEGER, ColumnTIME, ColumnMAYBE;
typedef bool ColumnFLAG;
typedef Status ColumnSTATUS;
#define COLUMN_MEMBER(kind, name) Column##kind name;

typedef struct Task {
  int64_t seq; /* creation order */
  TASK_COLUMNS(COLUMN_MEMBER)

  /* What its dependents' and children's `holds` assume about it. settle() passes on any difference. */
  Status told_status;
  bool told_blocked;

  bool id_is_new;          /* this operation generated it, so the caller has never seen it */
  bool unsaved, unsettled; /* whether it is in the operation's list of that name */
  List *tags;              /* NULL until task_tags loads them */
  struct Task *as_saved;   /* what the file holds; kept only in a step */
} Task;

typedef struct Tasks {
  Task **items;
  size_t count, capacity;
} Tasks;

void tasks_push(Tasks *tasks, Task *task);

/* Like EACH. */
#define EACH_TASK(task, tasks)                                                                  \
  for (TasksCursor task##_cursor = {(tasks), 0}; task##_cursor.over; task##_cursor.over = NULL) \
    for (Task * task; (task = tasks_next(&task##_cursor));) /* NOLINT(bugprone-macro-parentheses) */

typedef struct TasksCursor {
  const Tasks *over;
  size_t next;
} TasksCursor;

static inline Task *tasks_next(TasksCursor *cursor) {
  return cursor->next < cursor->over->count ? cursor->over->items[cursor->next++] : NULL;
}

/* The start of a query for tasks_select. */
#define COLUMN_NAME(kind, name) ", " #name
#define SELECT_TASKS "SELECT seq" TASK_COLUMNS(COLUMN_NAME) " FROM tasks "

/* Queries see the file, which lags behind memory until tasks_save. */
Tasks *tasks_select(Op *op, Query query);
Tasks *tasks_by_ids(Op *op, Query query); /* the query gives ids: cheaper to prepare, dearer for each row */

/* Inside FORESEE: that the tasks of a query's first column will be wanted; or their tags. */
void tasks_foresee(Op *op, Query ids);
void tags_foresee(Op *op, Query ids);

Task *task_find(Op *op, const char *id); /* NULL if no task has exactly this id */
Task *task_get(Op *op, const char *id);  /* for an id that the file itself gave */

List *task_tags(Op *op, Task *task);

bool task_awaits_approval(const Task *task);

/* Whether its work is handed in, and awaits a verdict rather than a plugin's gate. */
bool task_awaits_review(const Task *task);

/* Whether its holder asked a question and left. */
bool task_awaits_answer(const Task *task);

/* Whether it is held until its `wake_at`. */
bool task_is_deferred(const Task *task);

/* Whether it waits for a cancelled task. Work already under way is left alone, and so is not stranded. */
bool task_is_stranded(const Task *task);

/* Works out `deadline` and `attention` from the other columns. Saving does this. */
void task_derive_columns(Task *task);

/* Writes a new task's row, and gives it its `seq`. */
void task_insert(Op *op, Task *task);

/* Notes that a task must be settled and saved. Call it for every change. */
void task_changed(Op *op, Task *task);
void tasks_save(Op *op);

/* What callers see: all of TASK, or its id, title and status. */
Map *task_record(Op *op, Task *task);
Map *task_brief(const Task *task);
List *tasks_records(Op *op, const Tasks *tasks);
List *tasks_briefs(const Tasks *tasks);
List *tasks_ids(const Tasks *tasks);
