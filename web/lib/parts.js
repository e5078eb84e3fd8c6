// Small pieces that every view uses.
import { ApiError } from "./api.js";
import { fill, h } from "./dom.js";
import { linkTo } from "./route.js";

/** @param {string} word such as in_review */
export const spoken = (word) => word.replaceAll("_", " ");

/** @param {number} number */
export const figure = (number) => number.toLocaleString("en");

/**
 * @param {number} number
 * @param {string} noun
 */
export const count = (number, noun) => `${figure(number)} ${noun}${number === 1 ? "" : "s"}`;

/** @param {string} state */
export const badge = (state) => h("span", `badge ${state}`, spoken(state));

/**
 * @param {string} id
 * @param {string} [text]
 */
export const taskLink = (id, text) => h("a", { href: linkTo({ task: id }), class: text ? "" : "id" }, text ?? id);

/** @param {string} moment RFC 3339 */
function distance(moment) {
  const seconds = (Date.now() - Date.parse(moment)) / 1000;
  const size = Math.abs(seconds);
  if (size < 10) return "now";
  const [unit, name] = size < 60 ? [1, "s"] : size < 3600 ? [60, "m"] : size < 86400 ? [3600, "h"] : [86400, "d"];
  const span = `${Math.floor(size / unit)}${name}`;
  return seconds < 0 ? `in ${span}` : `${span} ago`;
}

/** @param {string} moment RFC 3339 */
export function when(moment) {
  return h("time", { datetime: moment, title: new Date(moment).toLocaleString() }, distance(moment));
}

export function refreshTimes() {
  for (const time of document.querySelectorAll("time")) time.textContent = distance(time.dateTime);
}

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
