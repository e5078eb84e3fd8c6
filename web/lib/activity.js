// What the jobs are doing. Output and cost make no event, so the page asks for them while there is anything to see.
import { money } from "./amounts.js";
import { read } from "./api.js";
import { setClock, stopwatch } from "./clock.js";
import { fill, h } from "./dom.js";

/** @import { Activity, Job } from "./types.js" */

const POLL_MS = 1000;
const MOST_JOBS = 300;

/** @type {Activity | undefined} */
export let activity;
let [asked, timer] = [0, 0];

/** @type {WeakMap<Element, string>} */
const painted = new WeakMap();

/** @param {HTMLElement} line */
function paint(line) {
  const job = activity?.jobs.find(({ task_id }) => task_id === line.dataset.live);
  const data = JSON.stringify(job && { ...job, seconds: 0 }) ?? "";
  if (painted.get(line) !== data) fill(line, job && jobParts(job));
  painted.set(line, data);
  return line;
}

/** @param {Job} job */
function jobParts({ review, agent_id, started_at, usage, last_line }) {
  const cost = usage?.cost ?? null;
  const took = h(
    "p",
    "took",
    review && h("span", {}, `${agent_id} is reviewing it`),
    stopwatch(started_at),
    cost !== null && h("span", {}, `cost ${money(cost)}`),
  );
  return [took, last_line && h("p", "last-line", last_line)];
}

/**
 * A place for the running time, cost and last line of a task's job. It is empty while there is none.
 * @param {string} id
 */
export const liveLine = (id) => paint(h("div", { class: "live", "data-live": id }));

/** Paints every live line, and then tells the page by an "activity" event. */
export async function refreshActivity() {
  clearTimeout(timer);
  const lines = () => [.../** @type {NodeListOf<HTMLElement>} */ (document.querySelectorAll("[data-live]"))];
  const ids = [
    ...new Set(
      lines()
        .reverse()
        .map((line) => line.dataset.live),
    ),
  ].slice(0, MOST_JOBS);
  const [turn, start] = [++asked, performance.now()];
  /** @type {Activity} */
  const reply = await read("task activity", ids.length > 0 ? { task_ids: ids } : { no_jobs: true });
  if (turn !== asked && activity) return;
  activity = reply;
  setClock(reply.now);
  lines().forEach(paint);
  dispatchEvent(new Event("activity"));
  if (reply.jobs.length + reply.paused.length + (reply.landing?.queue.length ?? 0) > 0) {
    // A failure is left to the next refresh of the whole page, which says so.
    const again = () => document.hidden || refreshActivity().catch(() => dispatchEvent(new Event("plan-changed")));
    clearTimeout(timer);
    timer = setTimeout(again, Math.max(POLL_MS, 4 * (performance.now() - start)));
  }
}

/**
 * Calls `listen` with each fresh activity, for as long as an element is on the page.
 * @param {Element} element
 * @param {(activity: Activity) => unknown} listen
 */
export function whileShown(element, listen) {
  const listener = () =>
    element.isConnected ? activity && listen(activity) : removeEventListener("activity", listener);
  addEventListener("activity", listener);
}
