// A task as a card.
import { liveLine } from "../lib/activity.js";
import { when } from "../lib/clock.js";
import { h } from "../lib/dom.js";
import { gist } from "../lib/gist.js";
import { meter, stateBadge, taskLink } from "../lib/parts.js";
import { titlesOf } from "../lib/titles.js";
import { plain } from "../lib/visible.js";
import { actions } from "./actions.js";

/** @import { Card } from "../lib/types.js" */

const TAGS_SHOWN = 3;
const UPSTREAM = /([^\s,]+) \((\w+)\)/g; // in `waits`, with its state

/**
 * @param {Card[]} cards
 * @returns {Promise<Card[]>} the same, waiting for titles rather than ids
 */
export async function withTitles(cards) {
  const titles = await titlesOf(
    cards.flatMap(({ waits }) => [...(waits ?? "").matchAll(UPSTREAM)].map(([, id]) => id)),
  );
  return cards.map((task) => {
    /** @type {(whole: string, id: string, state: string) => string} */
    const named = (_, id, state) => `${titles[id] ?? id}${/^(failed|cancelled)$/.test(state) ? ` (${state})` : ""}`;
    return { ...task, waits: task.waits && task.waits.replace(UPSTREAM, named).replace(` of ${task.id}`, "") };
  });
}

/** @param {Card} task */
function facts(task) {
  const agent = task.agent_id ? `@${task.agent_id}` : task.assignee && `for ${task.assignee}`;
  return h(
    "p",
    "facts",
    stateBadge(task),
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
  const [isDone, isHandedIn] = [task.status.startsWith("done"), task.status === "in_review"];
  return h(
    "li",
    { class: `card ${task.status}`, "data-task": task.id },
    task.parent_title && h("p", "parent", task.parent_title),
    h("h3", "title", taskLink(task.id, task.title), (isDone || isHandedIn) && when(task.updated_at)),
    facts(task),
    isActive && task.progress !== null && meter(task.progress, 100, "Progress"),
    task.waits && h("p", "detail", `Waits for ${task.waits}`),
    task.retry_at && h("p", "detail", "Tries again ", when(task.retry_at)),
    task.note && h("p", "detail", isDone || isHandedIn ? gist(task.note) : plain(task.note)),
    (isActive || (isHandedIn && !task.at_gate)) && liveLine(task.id),
    !isDone && !task.attention && actions(task),
  );
}
