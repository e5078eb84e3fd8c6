// One task, in a drawer over whatever view is open. It widens for the task's output and changes.
import { activity, liveLine } from "../lib/activity.js";
import { spending } from "../lib/amounts.js";
import { ask, askPage, read } from "../lib/api.js";
import { fill, h, sync } from "../lib/dom.js";
import { errorSlot, meter, showError, stateBadge, taskLink } from "../lib/parts.js";
import { go, linkTo, place } from "../lib/route.js";
import { titlesOf } from "../lib/titles.js";
import { actions } from "./actions.js";
import { corrections } from "./correct.js";
import { evidenceView } from "./evidence.js";
import { LISTED, leadSections, otherSections } from "./sections.js";
import { needOf, quote, verdictForm } from "./verdict.js";

/** @import { Task } from "../lib/types.js" */
/** @import { Section } from "./sections.js" */

/** @typedef {{ key: string, data: unknown, draw: () => Element }} Part */

/**
 * @param {Task} task
 * @param {string} [parent] its title
 */
function heading(task, parent) {
  const done = task.children.filter((child) => child.status.startsWith("done")).length;
  const stranded_by = task.blockers.find((blocker) => blocker.id === task.id)?.stranded_by;
  const isOver = Boolean(task.completed_at);
  const facts = h(
    "p",
    "facts",
    stateBadge(task),
    h("span", "id", task.id),
    task.kind !== "generic" && h("span", "chip", task.kind),
    task.priority !== 0 && h("span", "chip", `priority ${task.priority}`),
    task.tags.map((tag) => h("span", "chip", `#${tag}`)),
    task.assignee && h("span", "chip", `for ${task.assignee}`),
    task.agent_id && h("span", "agent", `@${task.agent_id}`),
    isOver && h("span", "muted", spending(task.usage)[0]),
    isOver && task.receipt?.commit && h("span", "id", `commit ${task.receipt.commit.slice(0, 7)}`),
    !isOver && liveLine(task.id),
    task.is_composite && h("a", { href: linkTo({ within: task.id, task: null, q: null }) }, "Show only this subtree"),
  );
  return h(
    "header",
    {},
    task.parent_task_id && h("p", "parent", taskLink(task.parent_task_id, parent)),
    h("h2", {}, task.title),
    facts,
    task.is_composite && meter(done, task.children.length, "Subtasks done"),
    task.status === "running" && task.progress !== null && meter(task.progress, 100, "Progress"),
    h("div", "controls", actions({ ...task, stranded_by }), corrections(task)),
  );
}

/**
 * @param {Task} task
 * @param {Section[]} sections
 * @returns {Part[]} those that have something to show
 */
const partsOf = (task, sections) =>
  sections
    .filter(([, data]) => data !== null && !(Array.isArray(data) && data.length === 0 && data !== task.result))
    .map(([key, data, content]) => ({ key, data, draw: () => h("section", {}, h("h3", {}, key), content()) }));

/** @param {Task} task */
async function hasPrinted({ id, attempt, artifacts, reviews }) {
  if (reviews.length > 0 || artifacts.some(({ name }) => /^attempt-\d+\.log$/.test(name))) return true;
  return attempt > 0 && (await read("logs read", { task_id: id, bytes: 16 })).size > 0;
}

export function detailView() {
  const [slot, evidence] = [errorSlot(), evidenceView()];
  const [top, lead, rest] = [h("div", "summary"), h("div", "sections lead"), h("div", "sections rest")];
  const close = h("button", { class: "close", "aria-label": "Close" }, "×");
  const story = h("div", "story", lead, rest);
  const inside = h(
    "div",
    { class: "inside", tabindex: -1, autofocus: true },
    close,
    slot,
    top,
    story,
    evidence.element,
  );
  const element = h("dialog", { class: "drawer", "aria-label": "Task" }, inside);
  let shown = { id: "", output: false };
  close.addEventListener("click", () => element.close());
  element.addEventListener("close", () => !element.open && place("task") && go({ task: null }));
  element.addEventListener("click", (event) => event.target === element && element.close());
  element.addEventListener("quote", (event) => quote(element, /** @type {CustomEvent} */ (event).detail));
  addEventListener("activity", () => {
    const hasBegun = !shown.output && activity?.jobs.some((job) => job.task_id === shown.id && job.last_line);
    if (hasBegun) dispatchEvent(new Event("plan-changed"));
  });

  function clear() {
    for (const container of [top, lead, rest]) fill(container);
    evidence.clear();
    shown = { id: "", output: false };
  }

  /** @param {string} task_id */
  async function draw(task_id) {
    /** @type {[Task, any, any]} */
    const [task, order, history] = await Promise.all([
      ask("show", { task_id }),
      ask("resume", { task_id }),
      askPage("events list", { task_id, limit: LISTED }),
    ]);
    const isSame = shown.id === task.id;
    const [titles, output] = await Promise.all([
      titlesOf([task.parent_task_id]),
      (isSame && shown.output) || hasPrinted(task),
    ]);
    const isBegun = task.attempt > 0 || task.children.some(({ status }) => !/^(pending|ready|cancelled)$/.test(status));
    const [parent, need] = [titles[task.parent_task_id ?? ""], needOf(task)];
    shown = { id: task.id, output };

    /** @type {(container: Element, parts: Part[]) => void} */
    const put = (container, parts) =>
      sync(
        container,
        parts,
        (part) => `${task.id} ${part.key}`,
        (part) => part.draw(),
      );
    const ticking = {
      last_heartbeat: 0,
      lease_until: 0,
      updated_at: 0,
      ledger: 0,
      reviews: 0,
      usage: task.completed_at && task.usage,
    };
    put(top, [{ key: "", data: [{ ...task, ...ticking }, parent], draw: () => heading(task, parent) }]);
    const verdict = need
      ? [{ key: need, data: [task.attempt, task.asks.length], draw: () => verdictForm(task, need) }]
      : [];
    const grounds = partsOf(task, leadSections(task));
    put(lead, need === "question" ? [...verdict, ...grounds] : [...grounds, ...verdict]);
    put(rest, partsOf(task, otherSections(task, order, history, output)));
    evidence.show(task, { output, changes: isBegun && Boolean(activity?.keeps_changes) });
    if (!isSame) element.scrollTop = story.scrollTop = 0;
  }

  async function refresh() {
    const id = place("task");
    if (!id) {
      clear();
      return element.close();
    }
    try {
      await draw(id);
      fill(slot);
    } catch (error) {
      if (id !== shown.id || Reflect.get(Object(error), "code") === "not_found") clear();
      showError(slot, error);
    }
    if (!element.open && place("task")) element.showModal();
  }
  return { element, refresh };
}
