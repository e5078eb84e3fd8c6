// The shapes that the API gives, as far as the board reads them.

/**
 * @typedef {{ id: string, title: string, status: string }} Brief
 *
 * @typedef {Brief & {
 *   kind: string, priority: number, attempt: number, tags: string[], is_composite: boolean,
 *   agent_id: ?string, assignee: ?string, progress: ?number, retry_at: ?string, updated_at: string,
 * }} Common
 *
 * @typedef {Common & {
 *   parent_title: ?string, note: ?string, waits: ?string, attention: ?string, children: number, children_done: number,
 * }} Card
 *
 * @typedef {Brief & {
 *   why: string, agent_id: ?string, error: ?string, question: ?string, stranded_by: string[], since: string,
 *   result_excerpt: ?string,
 * }} Need
 *
 * @typedef {{ id: string, name: string, size_bytes: number, task_id: string }} Artifact
 *
 * @typedef {{
 *   attempt: number, agent_id: ?string, outcome: string, error: ?string, started_at: string, ended_at: ?string,
 *   seconds?: number, usage: ?{ cost: ?number, input_tokens: ?number, output_tokens: ?number },
 * }} Attempt
 *
 * @typedef {Common & {
 *   parent_task_id: ?string, description: ?string, result: unknown, error: ?string, progress_note: ?string,
 *   pre_condition: ?string, post_condition: ?string, created_at: string, completed_at: ?string,
 *   approval_status: ?string, approved_by: ?string, files: string[], artifacts: Artifact[],
 *   dependencies: (Brief & { kind: string })[], dependents: Brief[], children: Brief[], blockers: Need[],
 *   waits_for: (Brief & { why: string })[],
 *   notes: { agent_id: ?string, content: string, created_at: string }[],
 *   asks: { agent_id: string, text: string, status: string, comment: ?string, created_at: string }[],
 *   ledger: Attempt[], at_gate?: string,
 * }} Task
 *
 * @typedef {{ id: string, name: string, status: string, current: boolean }} Project
 *
 * @typedef {{
 *   id: string, name: string, progress: string, reason: string, attention: Need[], attention_total: number,
 *   total: number, done: number, ready: number, running: number, pending: number, failed: number, in_review: number,
 *   cancelled: number,
 * }} Status
 *
 * @typedef {{
 *   name: string, role: string, liveness: string, state: string, skills: string[], tasks: string[], last_seen: string,
 *   unread: number,
 * }} Agent
 *
 * @typedef {{
 *   id: number, task_id: ?string, agent_id: ?string, event_type: string, timestamp: string,
 *   payload: ?Record<string, unknown>,
 * }} PlanEvent
 *
 * @typedef {{
 *   id: string, from: string, to: ?string, text: string, created_at: string,
 *   deliveries: { to: string, status: string, acked_at: ?string }[],
 * }} Message
 *
 * @typedef {object} View One of the page's main areas.
 * @property {HTMLElement} element
 * @property {(status: Status) => Promise<void>} refresh
 */

export {};
