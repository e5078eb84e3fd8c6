// The queue of work that waits to be merged and checked, and the output of the last check.
import { activity, whileShown } from "../lib/activity.js";
import { count } from "../lib/amounts.js";
import { stopwatch, when } from "../lib/clock.js";
import { fill, h, openDialog, sync } from "../lib/dom.js";
import { badge, button, taskLink } from "../lib/parts.js";

/** @import { Activity, Check, Landing } from "../lib/types.js" */

const LISTED = 6;

/** A check keeps its output with a task, under a number that no attempt has. */
const CHECK_ATTEMPT = 0;

/** @param {Check} check */
const checkFacts = ({ number, status, tasks, started_at, ended_at }) => [
  badge(status.replace(" ", "_")),
  h("span", {}, `Check ${number}, of ${tasks.length > 0 ? count(tasks.length, "task") : "the target by itself"}`),
  status === "running" ? stopwatch(started_at) : when(ended_at ?? started_at),
];

/** It goes on to each next check, since only the last one's output is kept. */
export async function openCheck() {
  const { logView } = await import("./log.js");
  const [facts, output] = [h("p", "facts"), h("div", "output")];
  const footer = h(
    "footer",
    "buttons",
    button("Close", () => dialog.close()),
  );
  const dialog = openDialog("The landing check", facts, output, footer);
  dialog.classList.add("large");
  /** @param {Activity} now */
  function show({ landing }) {
    const check = landing?.last_check;
    fill(facts, check && [...checkFacts(check), h("code", "id", check.command)]);
    sync(
      output,
      check ? [{ number: check.number, task_id: check.log }] : [],
      ({ number }) => `${number}`,
      ({ task_id }) => logView({ task_id, attempt: CHECK_ATTEMPT }, "The check has printed nothing."),
    );
  }
  if (activity) show(activity);
  whileShown(dialog, show);
}

/** @param {Landing} landing */
function landingRow({ target, commit, check, queue, last_check }) {
  const checked = last_check?.status === "running" ? last_check.tasks : [];
  const waiting = queue.slice(0, LISTED).map(({ id, title, reason }) => {
    const state = reason ? "held_up" : checked.includes(id) ? "checking" : "queued";
    return h("li", { "data-task": id, title: reason }, badge(state), taskLink(id, title));
  });
  const more = queue.length > LISTED && h("li", "muted", `and ${queue.length - LISTED} more`);
  const summary = h(
    "div",
    "facts",
    h("h2", {}, "Landing"),
    h("span", "id", target, commit && ` at ${commit.slice(0, 7)}`),
    h("span", "muted", queue.length === 0 ? "Nothing waits" : `${queue.length} waiting`),
    h(
      "span",
      "facts check-state",
      last_check ? checkFacts(last_check) : !check && h("span", "muted", "Merged with no check"),
    ),
    last_check && button("Output", openCheck, "small"),
  );
  return h("div", {}, summary, queue.length > 0 && h("ul", "queue", waiting, more));
}

export function landingView() {
  const element = h("section", { class: "strip", "aria-label": "Landing" });
  /** @param {Activity} now */
  const show = ({ landing }) => sync(element, landing ? [landing] : [], () => "", landingRow);
  if (activity) show(activity);
  whileShown(element, show);
  return element;
}
