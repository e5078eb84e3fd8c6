// The shapes that the API gives, as far as the board reads them.

/**
 * @typedef {{ id: string, title: string, status: string }} Brief
 *
 * @typedef {Brief & {
 *   kind: string, priority: number, attempt: number, tags: string[], is_composite: boolean,
 *   agent_id: ?string, assignee: ?string, progress: ?number, retry_at: ?string, updated_at: string,
 *   at_gate?: string,
 * }} Common
 *
 * @typedef {Common & {
 *   parent_title: ?string, note: ?string, waits: ?string, attention: ?string, children: number, children_done: number,
 * }} Card
 *
 * @typedef {Brief & {
 *   why: string, agent_id: ?string, error: ?string, question: ?string, stranded_by: string[], since: string,
 *   result_excerpt: ?string, reviewer?: ?string,
 * }} Need
 *
 * @typedef {{ total: number, counts: Record<string, number>, tasks: Need[] }} Needs
 *
 * @typedef {Brief & { flow?: string, flow_stage?: string, progress_note: ?string, is_unknown?: boolean }} Flow
 *
 * @typedef {{ id: string, name: string, size_bytes: number, task_id: string }} Artifact
 *
 * @typedef {{ cost: ?number, input_tokens: ?number, output_tokens: ?number }} Usage
 *
 * @typedef {{
 *   task_id: string, title: string, attempt: number, agent_id: ?string, outcome: string, error?: ?string,
 *   started_at: ?string, ended_at: ?string, seconds?: number, usage: ?Usage, runner: ?string,
 *   number?: number, comment?: ?string, summary?: string, task_status?: string, at_gate?: string,
 *   reopened?: boolean,
 * }} Attempt or a review, which has a `number`
 *
 * @typedef {Common & Flow & {
 *   parent_task_id: ?string, description: ?string, result: unknown, error: ?string, progress_note: ?string,
 *   pre_condition: ?string, post_condition: ?string, created_at: string, completed_at: ?string,
 *   approval_status: ?string, approved_by: ?string, files: string[], artifacts: Artifact[],
 *   dependencies: (Brief & { kind: string })[], dependents: Brief[], children: Brief[], blockers: Need[],
 *   waits_for: (Brief & { why: string, deferred_until?: string })[],
 *   notes: { agent_id: ?string, content: string, created_at: string }[],
 *   asks: { agent_id: string, text: string, status: string, comment: ?string, created_at: string }[],
 *   ledger: Attempt[], reviews: Attempt[], usage: Usage, requires_review: boolean,
 *   receipt?: { commit?: string },
 * }} Task
 *
 * @typedef {{ id: string, name: string, status: string, current: boolean }} Project
 *
 * @typedef {{
 *   id: string, name: string, progress: string, reason: string, attention: Need[], attention_total: number,
 *   total: number, done: number, ready: number, running: number, pending: number, failed: number, in_review: number,
 *   cancelled: number, flows: Flow[],
 * }} Status
 *
 * @typedef {{
 *   task_id: string, review: ?number, agent_id: string, started_at: string, usage: ?Usage, last_line: ?string,
 * }} Job
 *
 * @typedef {{ spent: number, cap: ?number, tokens_spent: number, tokens_cap: ?number }} Budget
 *
 * @typedef {{
 *   number: number, status: string, tasks: string[], command: string, log: string, started_at: string,
 *   ended_at?: string,
 * }} Check
 *
 * @typedef {{
 *   target: string, commit: ?string, check: ?string, last_check: ?Check,
 *   queue: { id: string, title: string, reason: ?string }[],
 * }} Landing
 *
 * @typedef {{
 *   now: string, jobs: Job[], usage: Usage, budget: ?Budget, landing: ?Landing, keeps_changes: boolean,
 *   paused: { runner: string, cause: ?string, since: string, retry_at: string, trying: boolean }[],
 *   halted: ?{ agent: string, message: string, hint: ?string, at: string },
 *   delays: { gate: string, reason: string, tasks: string[] }[],
 * }} Activity
 *
 * @typedef {{ text: string, from: number, to: number, size: number, is_final: boolean }} LogPart
 *
 * @typedef {{
 *   index: number, path: string, old_path: ?string, status: string, added: ?number, removed: ?number, patch: string,
 *   next: ?number,
 * }} ChangedFile
 *
 * @typedef {{
 *   revision: ?string, total: number, added: number, removed: number, left: number, files: ChangedFile[],
 * }} DiffPage
 *
 * @typedef {{ attempts: number, reviews: number, done: number, failed: number, seconds: number, without_cost: number }} Totals
 *
 * @typedef {{
 *   runner: ?string, cause: ?string, started_at: string, ended_at: ?string, seconds: number, tries: number,
 * }} Outage
 *
 * @typedef {{
 *   since: ?string, until: string, usage: Usage, totals: Totals & { outage_seconds: number }, needs: Need[],
 *   outages: Outage[], agents: (Totals & { agent_id: string, usage: Usage })[], attempts: Attempt[],
 *   reviews: Attempt[], critical_path: string[],
 * }} Report
 *
 * @typedef {{
 *   name: string, role: string, liveness: string, state: string, skills: string[], tasks: string[], last_seen: string,
 *   unread: number, reviewing: string[],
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
 * @property {(status: Status, needs: Needs) => Promise<void>} refresh
 */

export {};
