// Events, in words.
import { h } from "../lib/dom.js";
import { spoken, taskLink, when } from "../lib/parts.js";

/** @import { PlanEvent } from "../lib/types.js" */

/**
 * What an agent did, where the event's name does not say it. A task's id can follow each.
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
  note_added: "left a note on",
  plan_repaired: "repaired the plan",
  project_archived: "archived the project",
  project_created: "created the project",
  project_updated: "changed the project",
  review_requested: "asked for a review of",
  task_completed: "finished",
  task_progress: "reported progress on",
  task_retrying: "retried",
  task_updated: "changed",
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
  task_retrying: "will be tried again",
  task_sent_back: "was sent back",
};

/** @param {PlanEvent} event */
function verb({ event_type, payload }) {
  if (event_type === "approval_resolved" && payload?.answered) return "answered the question of";
  if (event_type === "approval_resolved") return payload?.approved ? "approved" : "rejected";
  return DEEDS[event_type] ?? spoken(event_type.replace(/^task_/, ""));
}

/** @param {PlanEvent} event */
function particulars({ payload }) {
  const words = ["title", "error", "comment", "text", "note", "name", "from", "reason"].map((key) => payload?.[key]);
  const percent = payload?.percent !== undefined && `${payload.percent}%`;
  return [percent, ...words, payload?.forced && "forced"].filter((word) => typeof word === "string").join(" · ");
}

/**
 * @param {PlanEvent} event
 * @param {boolean} namesTask
 */
export function eventRow(event, namesTask) {
  const task = event.task_id && (namesTask ? taskLink(event.task_id) : h("span", {}, "it"));
  const agent = event.agent_id && event.agent_id !== "default" ? event.agent_id : "someone";
  const isRetryByHand = event.event_type === "task_retrying" && event.agent_id;
  const sentence =
    Object.hasOwn(TURNS, event.event_type) && !isRetryByHand
      ? [task, h("span", {}, TURNS[event.event_type])]
      : [h("span", agent === event.agent_id ? "agent" : "muted", agent), h("span", {}, verb(event)), task];
  const what = h("p", "what", sentence, h("span", "muted", particulars(event)));
  return h("li", "entry", what, when(event.timestamp));
}
