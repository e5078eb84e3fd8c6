-- Every type of event, so that a hook on a misspelt one fails at loading rather than never firing.
return table.concat({
  "project_created project_updated project_archived plan_repaired plan_restored history_imported",
  "task_created task_updated task_ready task_blocked task_reopened task_cancelled",
  "task_claimed task_started task_heartbeat task_progress task_paused task_released",
  "task_completed task_failed task_retrying task_lease_expired",
  "task_amended task_split task_decomposed task_replanned task_pivoted dependency_added dependency_removed",
  "task_moved task_deleted task_deferred",
  "approval_requested review_requested review_claimed review_released approval_resolved",
  "gate_reached gate_delayed task_sent_back",
  "flow_suspended flow_signalled",
  "note_added note_edited note_removed artifact_created context_added context_pruned",
  "agent_registered agent_deregistered message_sent message_acked message_cancelled",
  "runner_paused worker_halted",
  "tick", -- never stored: the monitor, `work` and `serve` fire it
}, " ")
