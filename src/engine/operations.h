/* Every operation, declared once. Its `op_` function is in the folder that heads its group; Lua gets it as a method. */
#pragma once

#include "base/value.h"

typedef struct Op Op;

/* An operation's access: what dispatch/run.c does around it. */
enum {
  CHANGES = 1 << 0,
  IN_PROJECT = 1 << 1,
  NEEDS_ACTIVE = 1 << 2, /* refused in an archived project */
  BY_AGENT = 1 << 3,     /* registers its caller */
  RENEWS = 1 << 4,       /* renews all its caller's leases */
  HASHES = 1 << 5,       /* stores its `content` argument by hash */
  IS_STEP = 1 << 6,      /* claims a task or reports on one, and so mostly changes TASK_STEP_COLUMNS alone */
  ON_OWN_TASK = 1 << 7,  /* without a `task_id`, acts on the task that its caller holds */

  READS_FILE = 0,
  WRITES_FILE = CHANGES,
  READS = IN_PROJECT,
  MAINTAINS = CHANGES | IN_PROJECT,
  WRITES_SETTINGS = MAINTAINS | RENEWS,
  /* Two agents may share a name, so claiming or reporting one task says nothing about the name's other tasks. */
  CLAIMS = MAINTAINS | NEEDS_ACTIVE | BY_AGENT | IS_STEP,
  REPORTS = CLAIMS | ON_OWN_TASK,
  WRITES_FOR_AGENT = MAINTAINS | NEEDS_ACTIVE, /* about an agent that need not be the caller */
  WRITES = WRITES_FOR_AGENT | BY_AGENT | RENEWS,
};

#define TASK_FIELDS                                                                                                  \
  "title description kind priority tags files assignee pre_condition post_condition pre_hook post_hook max_retries " \
  "retry_backoff retry_delay_ms timeout_seconds requires_approval requires_review metadata flow input"
#define NEW_TASK_FIELDS TASK_FIELDS " id as parent_task_id deps done result superseded"
#define TASK_FILTERS "status kind tag parent_task_id within only"
#define MESSAGE_FIELDS "id type payload reply_to correlation_id"
#define MESSAGE_FILTERS "from to type correlation_id thread after before"
#define EVENT_FILTERS "task_id type since after through"

/* X(name, access, positional arguments, named arguments). A `task_id` argument is looked up as op->task. */
/* clang-format off */
#define OPERATIONS(X) \
  /* core/ */ \
  X(create_project, WRITES_FILE, "name", "description metadata id use") \
  X(update_project, WRITES_SETTINGS, "", "name description status metadata") \
  X(get_project, READS, "", "") \
  X(projects, READS_FILE, "", "") \
  X(use_project, WRITES_SETTINGS, "project", "") \
  X(set_scope, WRITES_SETTINGS, "task_id", "") \
  X(scope, READS, "", "") \
  X(held, READS, "", "") \
  X(held_reviews, READS, "", "") \
  X(asks, READS, "task_id", "") \
  X(declared_files, READS, "task_id", "") \
  X(busy_files, READS, "", "in_review task_id") \
  X(counts, READS, "", "") \
  X(events, READS, "", EVENT_FILTERS " limit newest") \
  X(count_events, READS, "", EVENT_FILTERS) \
  X(record_event, MAINTAINS, "type", "payload") \
  /* memory/ */ \
  X(note, WRITES, "task_id content", "") \
  X(notes, READS, "task_id", "") \
  X(get_note, READS, "note_id", "") \
  X(edit_note, WRITES, "note_id content", "") \
  X(remove_note, WRITES, "note_id", "") \
  X(write_artifact, WRITES | HASHES, "task_id name content", "kind mime_type metadata") \
  X(read_artifact, READS, "task_id name", "") \
  X(get_artifact, READS_FILE, "artifact_id", "from bytes") \
  X(artifacts, READS, "task_id", "") \
  X(add_context, WRITES, "content", "kind tags task_id") \
  X(contexts, READS, "", "kind task_id limit offset") \
  X(count_contexts, READS, "", "kind task_id") \
  X(prune, WRITES, "context_id", "") \
  X(search, READS, "query", "limit") \
  X(count_matches, READS, "query", "") \
  X(gc, MAINTAINS, "", "before limit") \
  X(append_log, MAINTAINS, "task_id content", "attempt review start") \
  X(read_log, READS, "task_id", "attempt review from limit bytes") \
  X(log_end, READS, "task_id", "attempt review before") \
  X(trim_log, MAINTAINS, "task_id", "attempt review from through") \
  X(get_data, READS, "", "plugin key") \
  X(set_data, MAINTAINS, "", "plugin key payload expected") \
  X(data_keys, READS, "", "plugin") \
  X(record_usage, MAINTAINS, "task_id", "attempt review usage runner session") \
  X(usage, READS, "", "") \
  X(attempts, READS, "task_id", "since limit") \
  X(reviews, READS, "task_id", "since") \
  /* team/ */ \
  X(register_agent, WRITES_FOR_AGENT, "name", "description skills role card") \
  X(deregister_agent, WRITES_FOR_AGENT, "name", "") \
  X(agent_heartbeat, WRITES, "", "state task_id progress") \
  X(get_agent, READS, "name", "") \
  X(agents, READS, "", "all") \
  X(holdings, READS, "", "limit own") \
  X(send, WRITES, "to text", MESSAGE_FIELDS) \
  X(broadcast, WRITES, "text", MESSAGE_FIELDS) \
  X(inbox, READS, "", "after limit") \
  X(ack, WRITES, "message_id", "through") \
  X(cancel_message, WRITES, "message_id", "") \
  X(get_message, READS, "message_id", "") \
  X(messages, READS, "", MESSAGE_FILTERS " limit newest") \
  X(count_messages, READS, "", MESSAGE_FILTERS) \
  X(add_token, WRITES_FILE, "name sha256", "admin") \
  X(tokens, READS_FILE, "", "sha256") \
  X(revoke_token, WRITES_FILE, "name", "") \
  /* work/ */ \
  X(candidates, READS, "", "kind tag order after limit") \
  X(claim, CLAIMS, "task_id", "kind tag order lease start force routed max_running max_held gate") \
  X(claim_review, CLAIMS, "task_id", "kind tag lease except") \
  X(work_order, READS, "task_id", "full room") \
  X(start, REPORTS, "task_id", "attempt force") \
  X(heartbeat, REPORTS, "task_id", "attempt review force lease") \
  X(progress, REPORTS, "task_id percent", "attempt force note") \
  X(pause, REPORTS, "task_id", "attempt review force progress note") \
  X(release, REPORTS, "task_id", "attempt review force outcome reason") \
  X(complete, REPORTS, "task_id", "attempt force result files partial usage next check_only gate skip_gate receipt") \
  X(fail, REPORTS, "task_id error", "attempt force no_retry usage") \
  X(own_task, READS, "", "") \
  X(retry, WRITES, "task_id", "") \
  X(excuse, REPORTS, "task_id", "attempt review") \
  X(keep_chains, MAINTAINS, "", "") \
  X(is_due, READS, "", "") \
  X(sweep, MAINTAINS, "", "") \
  X(require_plugin, MAINTAINS, "name", "") \
  X(drop_plugin, MAINTAINS, "name", "undo") \
  X(required_plugins, READS, "", "check") \
  X(clock, READS_FILE, "", "") \
  /* plan/ */ \
  X(add, WRITES, "", NEW_TASK_FIELDS) \
  X(add_many, WRITES, "", "tasks project_name project_description context") \
  X(update, WRITES, "task_id", TASK_FIELDS) \
  X(add_dep, WRITES, "task_id from_task", "kind") \
  X(remove_dep, WRITES, "task_id from_task", "") \
  X(cancel, WRITES, "task_id", "cascade effect") \
  X(insert, WRITES, "task_id before_task", TASK_FIELDS " as effect") \
  X(amend, WRITES, "task_id prepend", "effect") \
  X(split, WRITES, "task_id", "tasks effect") \
  X(decompose, WRITES, "task_id", "tasks effect") \
  X(replan, WRITES, "task_id", "tasks effect") \
  X(pivot, WRITES, "task_id", "tasks keep_done force effect") \
  X(origins, READS, "", "") \
  X(reopen, WRITES, "task_id", "cascade reason effect") \
  X(move, WRITES, "task_id", "parent_task_id top effect") \
  X(delete, WRITES, "task_id", "effect") \
  X(block, REPORTS, "task_id", TASK_FIELDS " as on note attempt force effect") \
  X(defer, REPORTS, "task_id", "wake_at note attempt force effect") \
  X(merge, WRITES, "", "tasks project_name project_description context events") \
  X(edges, READS, "", "") \
  X(superseded, READS, "", "") \
  X(flows, READS, "", "due limit") \
  X(flow_state, READS, "task_id", "") \
  X(advance_flow, MAINTAINS, "task_id", "turn tasks keep cancel awaits any listens wake_at note returns result partial error") \
  X(keep_in_flow, MAINTAINS, "task_id name", "payload") \
  X(signal, WRITES, "task_id name", "payload") \
  /* gates/ */ \
  X(approve, WRITES, "task_id", "by comment review") \
  X(reject, WRITES, "task_id", "by comment review") \
  X(answer, WRITES, "task_id text", "by") \
  X(ask, REPORTS, "text", "task_id attempt force") \
  X(collect_answer, MAINTAINS, "task_id", "") \
  X(at_gate, READS, "", "gate ahead limit") \
  X(keep_at_gate, MAINTAINS, "task_id", "attempt reason pin") \
  X(pass_gate, MAINTAINS, "task_id", "attempt receipt files") \
  X(send_back, MAINTAINS, "task_id reason", "attempt receipt") \
  /* insight/ */ \
  X(get, READS, "task_id", "") \
  X(show, READS, "task_id", "limit") \
  X(list, READS, "", TASK_FILTERS " order limit offset cards") \
  X(count, READS, "", TASK_FILTERS) \
  X(critical_path, READS, "", "") \
  X(chains, READS, "", "limit") \
  X(bottlenecks, READS, "", "limit") \
  X(unlocks, READS, "task_id", "") \
  X(upcoming, READS, "", "depth") \
  X(obstructed, READS, "", "") \
  X(outlook, READS, "task_id", "kind tag whole_project review except") \
  X(attention, READS, "", "kind limit") \
  X(integrity, READS_FILE, "", "") \
  X(audit, READS, "", "") \
  X(repair, MAINTAINS, "", "") \
  X(promote, MAINTAINS, "", "") \
  X(rollup, MAINTAINS, "", "")
/* clang-format on */

#define DECLARE_OPERATION(name, access, positional, named) Value op_##name(Op *op);
OPERATIONS(DECLARE_OPERATION)
