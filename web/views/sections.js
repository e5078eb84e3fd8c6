// All that is known of a task, a section at a time.
import { duration, figure, size, spending } from "../lib/amounts.js";
import { ask } from "../lib/api.js";
import { timeOfDay, when } from "../lib/clock.js";
import { h } from "../lib/dom.js";
import { badge, button, errorSlot, guarded, taskLink } from "../lib/parts.js";
import { linkTo } from "../lib/route.js";
import { plain, visible, visibleName } from "../lib/visible.js";
import { dependencyRemover } from "./correct.js";
import { flowState } from "./flows.js";
import { eventRow } from "./history.js";

/** @import { Artifact, Attempt, Brief, PlanEvent, Task } from "../lib/types.js" */
/** @import { Child } from "../lib/dom.js" */

/** @typedef {[title: string, data: unknown, draw: () => Child | Child[]]} Section it is redrawn when its data changes */

export const LISTED = 50;
const [FOLDED_PAST, SHOWN_CHARACTERS] = [900, 50_000];

/** @param {unknown} value text, or any JSON */
function block(value) {
  const text = typeof value === "string" ? value : JSON.stringify(value, null, 2);
  const cut = text.length > SHOWN_CHARACTERS && `\n… ${figure(text.length)} characters in all; plandb show has them.`;
  return h(typeof value === "string" ? "p" : "pre", "text", visible(plain(text.slice(0, SHOWN_CHARACTERS))), cut);
}

/** @param {?string} text of which a long one shows only its beginning, until the reader asks */
function folded(text) {
  if ((text ?? "").length < FOLDED_PAST) return block(text);
  const unfold = button("Show all", () => element.replaceWith(block(text)), "link");
  /** @type {HTMLElement} */
  const element = h("div", "folded", block(text), unfold);
  return element;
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
  return [button(artifact.name, save, "link"), h("span", "muted", size(artifact.size_bytes)), slot];
}

/** @param {?string} agent */
const by = (agent) => h("span", "agent", agent ?? "default");

/**
 * @param {Attempt} run or a review
 * @param {boolean} hasOutput
 */
function runRow(
  { attempt, number, agent_id, outcome, started_at, ended_at, seconds, usage, error, comment },
  hasOutput,
) {
  const [name, moment, remark] = [`#${number ?? attempt}`, ended_at ?? started_at, error ?? comment];
  const href = hasOutput && linkTo({ pane: "output", log: number ? `r${number}` : `${attempt}` });
  const took = [ended_at && seconds !== undefined ? duration(seconds) : [], spending(usage)].flat().join(", ");
  const label = href ? h("a", { href, title: "Its output" }, name) : name;
  return [
    label,
    by(agent_id),
    badge(outcome),
    moment && when(moment),
    h("span", "muted", took),
    remark && block(remark),
  ];
}

/** @param {Attempt[]} runs without what only the clock changes */
const steady = (runs) => runs.map((run) => (run.ended_at ? run : { ...run, seconds: null, lease_until: null }));

/** @param {{ result: unknown }} holder its summary in words, and then any other fields */
function resultOf({ result }) {
  const { summary, ...others } =
    Object.getPrototypeOf(result) === Object.prototype ? Object(result) : { summary: null };
  if (typeof summary !== "string") return [block(result)];
  return [block(summary), Object.keys(others).length > 0 && block(others)];
}

/** @param {Task} task its own question or approval has a form instead */
const waitsOf = (task) => task.waits_for.filter(({ id, why }) => id !== task.id || why === "deferred");

/**
 * What a verdict rests on.
 * @param {Task} task
 * @returns {Section[]}
 */
export const leadSections = (task) => [
  [
    "Flow",
    task.flow ? [task.status, task.flow_stage, task.progress_note] : null,
    () => h("p", "facts", h("span", "chip", task.flow), flowState(task)),
  ],
  [
    "Waits for",
    waitsOf(task),
    () =>
      rows(waitsOf(task), ({ id, title, why, status, deferred_until }) => [
        badge(why === "dependency" ? status : why),
        id !== task.id && taskLink(id, title),
        deferred_until && `until ${timeOfDay(deferred_until)}`,
      ]),
  ],
  ["Acceptance", task.post_condition, () => (task.status === "in_review" ? block : folded)(task.post_condition)],
  [/^(done|in_review)/.test(task.status) ? "Result" : "Earlier result", task.result, () => resultOf(task)],
  [task.at_gate ? "Held up" : "Error", task.error, () => block(task.error)],
];

/**
 * @param {Task} task
 * @param {{ handoff: { from_task: string, from_title: string, result: unknown }[] }} order
 * @param {{ items: PlanEvent[], total: number }} history
 * @param {boolean} hasOutput
 * @returns {Section[]}
 */
export function otherSections(task, { handoff }, history, hasOutput) {
  const earlier = history.total > history.items.length && `The latest ${history.items.length} of ${history.total}`;
  const answered = task.asks.filter(({ status }) => status !== "open");
  const isOpen = !/^(done|cancelled)/.test(task.status);
  /** @type {(title: string, runs: Attempt[]) => Section} */
  const runs = (title, all) => [
    title,
    all.length > 0 ? [steady(all), hasOutput] : null,
    () => rows(all.toReversed(), (run) => runRow(run, hasOutput)),
  ];
  return [
    ["Progress", task.flow ? null : task.progress_note, () => block(task.progress_note)],
    ["Description", task.description, () => folded(task.description)],
    ["Pre-condition", task.pre_condition, () => block(task.pre_condition)],
    [
      "Questions",
      answered,
      () =>
        rows(answered, ({ agent_id, status, created_at, text, comment }) => [
          by(agent_id),
          badge(status),
          when(created_at),
          block(text),
          comment && h("blockquote", "text", comment),
        ]),
    ],
    runs("Attempts", task.ledger),
    runs("Reviews", task.reviews),
    [task.flow ? "Steps" : "Subtasks", task.children, () => relatives(task.children)],
    [
      "Depends on",
      task.dependencies.map((upstream) => ({ ...upstream, isOpen })),
      () =>
        rows(task.dependencies, ({ id, title, status }) => [
          badge(status),
          taskLink(id, title),
          ...(isOpen ? dependencyRemover(task, id, title) : []),
        ]),
    ],
    ["Needed by", task.dependents, () => relatives(task.dependents)],
    [
      "Handoff",
      handoff,
      () =>
        rows(handoff, (entry) => [
          taskLink(entry.from_task, entry.from_title),
          ...(entry.result === null ? [h("span", "muted", "no result")] : resultOf(entry)),
        ]),
    ],
    [
      "Notes",
      task.notes,
      () => rows(task.notes, (note) => [by(note.agent_id), when(note.created_at), block(note.content)]),
    ],
    ["Artifacts", task.artifacts, () => rows(task.artifacts, artifactRow)],
    ["Files", task.files, () => rows(task.files, (path) => [h("span", "id", visibleName(path))])],
    [
      "History",
      history.items,
      () => [
        h(
          "ul",
          {},
          history.items.toReversed().map((event) => eventRow(event)),
        ),
        earlier && h("p", "muted", earlier),
      ],
    ],
  ];
}
