// A task as a card.
import { h } from "../lib/dom.js";
import { gist } from "../lib/gist.js";
import { badge, meter, taskLink, when } from "../lib/parts.js";
import { actions } from "./actions.js";

/** @import { Card } from "../lib/types.js" */

const TAGS_SHOWN = 3;

/** @param {Card} task */
function facts(task) {
  const agent = task.agent_id ? `@${task.agent_id}` : task.assignee && `for ${task.assignee}`;
  return h(
    "p",
    "facts",
    badge(task.status),
    h("span", "id", task.id),
    task.priority !== 0 && h("span", { class: "priority", title: `Priority ${task.priority}` }, `P${task.priority}`),
    task.kind !== "generic" && h("span", "chip", task.kind),
    task.tags.slice(0, TAGS_SHOWN).map((tag) => h("span", "chip", `#${tag}`)),
    task.attempt > 1 && h("span", "chip", `attempt ${task.attempt}`),
    agent && h("span", "agent", agent),
  );
}

/** @param {Card} task */
export function card(task) {
  const isActive = /^(claimed|running)$/.test(task.status);
  const isDone = task.status.startsWith("done");
  return h(
    "li",
    { class: `card ${task.status}`, "data-task": task.id },
    task.parent_title && h("p", "parent", task.parent_title),
    h("h3", "title", taskLink(task.id, task.title), (isActive || isDone) && when(task.updated_at)),
    facts(task),
    isActive && task.progress !== null && meter(task.progress, 100, "Progress"),
    task.waits && h("p", "detail", `Waits for ${task.waits}`),
    task.retry_at && h("p", "detail", "Tries again ", when(task.retry_at)),
    task.note && h("p", "detail", isDone || task.status === "in_review" ? gist(task.note) : task.note),
    !isDone && !task.attention && actions(task),
  );
}
