// Small pieces that every view uses.
import { ApiError } from "./api.js";
import { fill, h, openDialog } from "./dom.js";
import { linkTo } from "./route.js";

/** @import { Child } from "./dom.js" */
/** @import { Agent } from "./types.js" */

/** @param {string} word such as in_review */
export const spoken = (word) => word.replaceAll("_", " ");

/** @param {string} state */
export const badge = (state) => h("span", `badge ${state}`, spoken(state));

/** @param {{ status: string, at_gate?: string }} task at a gate it waits for a machine, and not for a review */
export const stateBadge = ({ status, at_gate }) =>
  status === "in_review" && at_gate
    ? h("span", "badge queued", at_gate === "land" ? "landing" : `at gate ${at_gate}`)
    : badge(status);

/**
 * @param {string} id
 * @param {string} [text]
 */
export const taskLink = (id, text) => h("a", { href: linkTo({ task: id }), class: text ? "" : "id" }, text ?? id);

/** An empty place for an error. */
export const errorSlot = () => h("p", { class: "error", role: "alert" });

/**
 * @param {Element} slot
 * @param {unknown} error
 */
export function showError(slot, error) {
  const hint = error instanceof ApiError && error.hint;
  fill(slot, error instanceof Error ? error.message : `${error}`, hint && h("small", {}, hint));
}

/**
 * A handler that ignores a second click while it runs, and puts any error in `slot`.
 * @param {Element} slot
 * @param {() => Promise<unknown>} work
 * @returns {(event: Event) => Promise<void>}
 */
export function guarded(slot, work) {
  let running = false;
  return async (event) => {
    event.preventDefault();
    if (running) return;
    running = true;
    fill(slot);
    await work().catch((error) => showError(slot, error));
    running = false;
  };
}

/**
 * @param {string} label
 * @param {(event: Event) => unknown} click
 * @param {string} [style]
 */
export const button = (label, click, style = "") => h("button", { type: "button", class: style, click }, label);

/**
 * @param {number} value
 * @param {number} max
 * @param {string} label
 */
export const meter = (value, max, label) => h("progress", { value, max: Math.max(max, 1), "aria-label": label });

/**
 * A dialog that closes once `work` succeeds.
 * @param {string} title
 * @param {[confirm: string, dismiss: string]} labels
 * @param {() => Promise<unknown>} work
 * @param {...Child} content
 */
export function confirmDialog(title, [confirm, dismiss], work, ...content) {
  const slot = errorSlot();
  const submit = guarded(slot, () => work().then(() => dialog.close()));
  const buttons = h(
    "footer",
    "buttons",
    button(dismiss, () => dialog.close()),
    h("button", "primary", confirm),
  );
  const dialog = openDialog(title, h("form", { submit }, ...content, slot, buttons));
}

/**
 * Whoever gives no name is `default`, as a person who imports a plan is. It is an agent only while it holds work.
 * @param {Agent} agent
 */
export const isAgent = ({ name, tasks, reviewing }) => name !== "default" || tasks.length + reviewing.length > 0;
