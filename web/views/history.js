// Events, in words.
import { count } from "../lib/amounts.js";
import { when } from "../lib/clock.js";
import { h } from "../lib/dom.js";
import { spoken, taskLink } from "../lib/parts.js";
import { plain } from "../lib/visible.js";

/** @import { PlanEvent } from "../lib/types.js" */

const PARTICULARS_LENGTH = 200;

/**
 * What an agent did, where the event's name does not say it. A task can follow each.
 * @type {Record<string, string>}
 */
const DEEDS = {
  agent_deregistered: "left the team",
  agent_registered: "joined the team",
  approval_requested: "asked for approval of",
  artifact_created: "attached a file to",
  context_added: "recorded context",
  context_pruned: "pruned context",
  dependency_added: "added a dependency to",
  dependency_removed: "removed a dependency from",
  flow_signalled: "sent a signal to",
  gate_reached: "handed in",
  history_imported: "imported the history of",
  note_added: "left a note on",
  note_edited: "edited a note on",
  note_removed: "removed a note from",
  plan_repaired: "repaired the plan",
  plan_restored: "restored the plan",
  project_archived: "archived the project",
  project_created: "created the project",
  project_updated: "changed the project",
  review_claimed: "began a review of",
  review_released: "gave up the review of",
  review_requested: "asked for a review of",
  runner_paused: "met an outage",
  task_completed: "finished",
  task_created: "added",
  task_deleted: "deleted a task",
  task_heartbeat: "renewed the lease on",
  task_progress: "reported progress on",
  task_released: "handed back",
  task_retrying: "retried",
  task_updated: "changed",
  worker_halted: "gave up",
};

/**
 * What befell a task, whoever brought it about.
 * @type {Record<string, string>}
 */
const TURNS = {
  flow_suspended: "has moved on, and waits",
  gate_delayed: "is held up at its gate",
  task_blocked: "has to wait again",
  task_lease_expired: "lost its agent",
  task_ready: "became ready",
  task_sent_back: "was sent back",
};

/**
 * The same, when it follows from its subtasks.
 * @type {Record<string, string>}
 */
const ROLL_UPS = {
  gate_reached: "has reached its gate, with its last subtask",
  review_requested: "awaits review, with its last subtask",
  task_cancelled: "is cancelled, with its last subtask",
  task_completed: "is done, with its last subtask",
};

/** @param {PlanEvent} event */
function turnOf({ event_type, agent_id, payload }) {
  if (payload?.rolled_up) return ROLL_UPS[event_type];
  if (event_type === "task_retrying" && !agent_id) return "will be tried again";
  if (event_type === "task_completed" && payload?.gate) {
    return payload.gate === "land" ? "has landed" : `has passed the gate ${payload.gate}`;
  }
  if (event_type === "gate_reached" && payload?.gate === "land") return "waits to land";
  return TURNS[event_type];
}

/** @param {PlanEvent} event */
function deedOf({ event_type, payload }) {
  if (event_type === "approval_requested" && payload?.gate === "question") return "asked a question about";
  if (event_type === "approval_resolved" && payload?.answered) return "answered the question of";
  if (event_type === "approval_resolved") return payload?.approved ? "approved" : "rejected";
  return DEEDS[event_type] ?? spoken(event_type.replace(/^task_/, ""));
}

/** @param {PlanEvent} event */
function particulars({ task_id, payload }) {
  const keys = [
    task_id ? "" : "title",
    "error",
    "comment",
    "text",
    "note",
    "name",
    "from",
    "reason",
    "cause",
    "message",
  ];
  const percent = typeof payload?.percent === "number" && `${payload.percent}%`;
  const words = [percent, ...keys.map((key) => payload?.[key]), payload?.forced && "forced"];
  const said = plain(words.filter((word) => typeof word === "string").join(" · "));
  return said.length > PARTICULARS_LENGTH ? `${said.slice(0, PARTICULARS_LENGTH)}…` : said;
}

/**
 * @param {PlanEvent} event
 * @param {string} [title] of its task, which is otherwise "it"
 * @param {number} [alike] how many more events it stands for
 */
export function eventRow(event, title, alike = 0) {
  const task = event.task_id && (title ? taskLink(event.task_id, title) : "it");
  const others = alike > 0 && ` and ${count(alike, "other task")}`;
  const agent = event.agent_id !== "default" && event.agent_id;
  const [turn, deed] = [turnOf(event), deedOf(event)];
  const subject = agent ? [h("span", "agent", agent), ` ${deed} `] : [`${deed[0].toUpperCase()}${deed.slice(1)} `];
  const sentence = turn ? [title ? task : "It", ` ${turn}`] : [...subject, task, others];
  const said = alike === 0 && particulars(event);
  return h("li", "entry", h("p", "what", sentence, said && h("span", "muted", ` · ${said}`)), when(event.timestamp));
}
