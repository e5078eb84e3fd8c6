// One task, in a drawer over whatever view is open.
import { ask, askPage } from "../lib/api.js";
import { fill, h, sync } from "../lib/dom.js";
import { badge, button, errorSlot, figure, guarded, meter, showError, spoken, taskLink, when } from "../lib/parts.js";
import { go, linkTo, place } from "../lib/route.js";
import { actions } from "./actions.js";
import { eventRow } from "./history.js";

/** @import { Artifact, Attempt, Brief, PlanEvent, Task } from "../lib/types.js" */
/** @import { Child } from "../lib/dom.js" */

const LISTED = 50;
const SHOWN_CHARACTERS = 50_000;

/** @param {unknown} value text, or any JSON */
function block(value) {
  const text = typeof value === "string" ? value : JSON.stringify(value, null, 2);
  const cut = text.length > SHOWN_CHARACTERS && `\n… ${figure(text.length)} characters in all; plandb show has them.`;
  return h(typeof value === "string" ? "p" : "pre", "text", text.slice(0, SHOWN_CHARACTERS), cut);
}

/**
 * @template Item
 * @param {Item[]} items
 * @param {(item: Item) => Child[]} draw
 */
function rows(items, draw) {
  const more = items.length > LISTED && h("li", "muted", `${LISTED} of ${figure(items.length)}`);
  const shown = items.slice(0, LISTED).map((item) => h("li", {}, draw(item)));
  return h("ul", "rows", shown, more);
}

/** @param {Brief[]} tasks */
const relatives = (tasks) => rows(tasks, (task) => [badge(task.status), taskLink(task.id, task.title)]);

/**
 * Saved as plain bytes whatever type it claims, so the browser never shows it as a page of this site.
 * @param {Artifact} artifact
 */
async function download({ id, name }) {
  const { content, encoding } = await ask("artifact read", { artifact_id: id });
  const bytes = encoding === "base64" ? Uint8Array.from(atob(content), (byte) => byte.charCodeAt(0)) : content;
  const href = URL.createObjectURL(new Blob([bytes], { type: "application/octet-stream" }));
  h("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

/** @param {Artifact} artifact */
function artifactRow(artifact) {
  const slot = errorSlot();
  const save = guarded(slot, () => download(artifact));
  return [button(artifact.name, save, "link"), h("span", "muted", `${figure(artifact.size_bytes)} bytes`), slot];
}

/** @param {Attempt} attempt */
function took({ ended_at, seconds, usage }) {
  const parts = [
    ended_at && typeof seconds === "number" && `${figure(Math.round(seconds))} s`,
    typeof usage?.cost === "number" && `cost ${usage.cost}`,
    typeof usage?.input_tokens === "number" && `${figure(usage.input_tokens)} tokens in`,
    typeof usage?.output_tokens === "number" && `${figure(usage.output_tokens)} tokens out`,
  ];
  return parts.filter(Boolean).join(", ");
}

/** @param {Task} task */
function needOf(task) {
  if (task.status === "in_review") return task.at_gate ? null : "review";
  if (task.asks.at(-1)?.status === "open") return "question";
  return task.status === "pending" && task.approval_status === "pending" ? "approval" : null;
}

/** @param {Task} task */
function heading(task) {
  const done = task.children.filter((child) => child.status.startsWith("done")).length;
  const stranded_by = task.blockers.find((blocker) => blocker.id === task.id)?.stranded_by;
  const facts = h(
    "p",
    "facts",
    badge(task.status),
    h("span", "id", task.id),
    h("span", "chip", task.kind),
    h("span", "chip", `priority ${task.priority}`),
    task.tags.map((tag) => h("span", "chip", `#${tag}`)),
    task.assignee && h("span", "chip", `for ${task.assignee}`),
    task.agent_id && h("span", "agent", `@${task.agent_id}`),
    task.parent_task_id && h("span", "muted", "in ", taskLink(task.parent_task_id)),
  );
  return h(
    "header",
    {},
    h("h2", {}, task.title),
    facts,
    task.is_composite && meter(done, task.children.length, "Subtasks done"),
    task.status === "running" && task.progress !== null && meter(task.progress, 100, "Progress"),
    task.is_composite && h("a", { href: linkTo({ within: task.id, task: null, q: null }) }, "Show only this subtree"),
    actions({ ...task, stranded_by }, needOf(task)),
  );
}

/**
 * @param {Task} task
 * @param {{ handoff: { from_task: string, from_title: string, result: unknown }[] }} order
 * @param {{ items: PlanEvent[], total: number }} history
 * @returns {[title: string, data: unknown, draw: () => Child | Child[]][]}
 */
function sections(task, { handoff }, history) {
  const by = (/** @type {?string} */ agent) => h("span", "agent", agent ?? "someone");
  const earlier = history.total > history.items.length && `The latest ${history.items.length} of ${history.total}`;
  return [
    [
      "Waits for",
      task.waits_for,
      () =>
        rows(task.waits_for, (wait) => [
          badge(wait.why === "dependency" ? wait.status : wait.why),
          taskLink(wait.id, wait.title),
        ]),
    ],
    [
      "Questions",
      task.asks,
      () =>
        rows(task.asks, (item) => [
          by(item.agent_id),
          badge(item.status),
          when(item.created_at),
          block(item.text),
          item.comment && block(item.comment),
        ]),
    ],
    ["Result", task.result, () => block(task.result)],
    ["Error", task.error, () => block(task.error)],
    ["Progress", task.progress_note, () => block(task.progress_note)],
    ["Description", task.description, () => block(task.description)],
    ["Pre-condition", task.pre_condition, () => block(task.pre_condition)],
    ["Post-condition", task.post_condition, () => block(task.post_condition)],
    [
      "Handoff",
      handoff,
      () =>
        rows(handoff, (entry) => [
          taskLink(entry.from_task, entry.from_title),
          entry.result === null ? h("span", "muted", "no result") : block(entry.result),
        ]),
    ],
    ["Subtasks", task.children, () => relatives(task.children)],
    ["Depends on", task.dependencies, () => relatives(task.dependencies)],
    ["Needed by", task.dependents, () => relatives(task.dependents)],
    [
      "Attempts",
      task.ledger.map((item) => (item.ended_at ? item : { ...item, seconds: null })), // the clock alone redraws nothing
      () =>
        rows(task.ledger, (item) => [
          `#${item.attempt}`,
          by(item.agent_id),
          spoken(item.outcome),
          when(item.ended_at ?? item.started_at),
          h("span", "muted", took(item)),
          item.error && block(item.error),
        ]),
    ],
    [
      "Notes",
      task.notes,
      () => rows(task.notes, (note) => [by(note.agent_id), when(note.created_at), block(note.content)]),
    ],
    ["Artifacts", task.artifacts, () => rows(task.artifacts, artifactRow)],
    ["Files", task.files, () => rows(task.files, (path) => [h("span", "id", path)])],
    [
      "History",
      history.items,
      () => [
        h(
          "ul",
          {},
          history.items.toReversed().map((event) => eventRow(event, false)),
        ),
        earlier && h("p", "muted", earlier),
      ],
    ],
  ];
}

export function detailView() {
  const slot = errorSlot();
  const body = h("div", "sections");
  const close = h("button", { class: "close", "aria-label": "Close" }, "×");
  const element = h("dialog", { class: "drawer", "aria-label": "Task" }, h("div", "inside", close, slot, body));
  close.addEventListener("click", () => element.close());
  element.addEventListener("close", () => !element.open && place("task") && go({ task: null }));
  element.addEventListener("click", (event) => event.target === element && element.close());

  /** @param {string} task_id */
  async function draw(task_id) {
    const [task, order, history] = await Promise.all([
      ask("show", { task_id }),
      ask("resume", { task_id }),
      askPage("events list", { task_id, limit: LISTED }),
    ]);
    const parts = sections(task, order, history)
      .filter(([, data]) => data !== null && !(Array.isArray(data) && data.length === 0 && data !== task.result))
      .map(([title, data, content]) => ({ title, data, draw: () => h("section", {}, h("h3", {}, title), content()) }));
    const top = {
      title: "",
      data: { ...task, last_heartbeat: 0, lease_until: 0, updated_at: 0 },
      draw: () => heading(task),
    };
    sync(
      body,
      [top, ...parts],
      (part) => `${task.id} ${part.title}`,
      (part) => part.draw(),
    );
  }

  async function refresh() {
    const id = place("task");
    if (!id) return element.close();
    try {
      await draw(id);
      fill(slot);
    } catch (error) {
      fill(body);
      showError(slot, error);
    }
    if (!element.open && place("task")) element.showModal();
  }
  return { element, refresh };
}
