// What holds the work up, above every view: a worker that gave up, a gate, a paused runner, the budget.
import { count, figure, money } from "../lib/amounts.js";
import { countdown, timeOfDay } from "../lib/clock.js";
import { h, sync } from "../lib/dom.js";
import { button } from "../lib/parts.js";
import { plain } from "../lib/visible.js";
import { openCheck } from "./landing.js";

/** @import { Activity, Budget } from "../lib/types.js" */
/** @import { Child } from "../lib/dom.js" */

const NEARLY = 0.8;

/**
 * Of a budget's caps, the one that is nearest to being reached.
 * @param {Budget} budget
 */
export function tightest({ spent, cap, tokens_spent, tokens_cap }) {
  const share = (/** @type {number} */ used, /** @type {number} */ most) => (used >= most ? 1 : used / most);
  const [cost, tokens] = [
    cap === null ? -1 : share(spent, cap),
    tokens_cap === null ? -1 : share(tokens_spent, tokens_cap),
  ];
  const used = Math.max(cost, tokens);
  const words =
    cost >= tokens
      ? `${money(spent)} of ${money(cap ?? 0)}`
      : `${figure(tokens_spent)} of ${figure(tokens_cap ?? 0)} tokens`;
  return { used, words, tone: used === 1 ? "failed" : used >= NEARLY ? "warn" : "ready" };
}

/**
 * @param {string} tone
 * @param {Child[]} headline
 * @param {string} detail
 * @param {Child} [action]
 */
const banner = (tone, headline, detail, action) =>
  h("li", `banner ${tone}`, h("div", {}, h("strong", {}, headline), h("p", "detail", plain(detail))), action);

/**
 * @param {Activity} activity
 * @returns {{ key: string, data: unknown, draw: () => HTMLElement }[]}
 */
function notices({ halted, delays, paused, budget, landing }) {
  const limit = budget && tightest(budget);
  const hasCheck = Boolean(landing?.last_check);
  const raise = "To raise it: plandb plugin enable budget cap=N";
  return [
    ...(halted ? [halted] : []).map((data) => ({
      key: "halted",
      data,
      draw: () =>
        banner(
          "failed",
          [`The worker ${data.agent} gave up at ${timeOfDay(data.at)}`],
          [data.message, data.hint].join("\n"),
        ),
    })),
    ...delays.map((delay) => ({
      key: `delay ${delay.reason}`,
      data: [delay, hasCheck],
      draw() {
        const isRed = delay.gate === "land" && delay.reason.includes("fails its check");
        const held = count(delay.tasks.length, "task");
        const headline = isRed
          ? `${landing?.target} fails its check, which holds up ${held}`
          : `${delay.gate} holds up ${held}`;
        const detail = isRed ? delay.reason.replace(/^.*?by itself, so no/, "No") : delay.reason;
        return banner("failed", [headline], detail, isRed && hasCheck && button("Show the output", openCheck));
      },
    })),
    ...paused.map((pause) => ({
      key: `pause ${pause.runner}`,
      data: pause,
      draw() {
        const next = pause.trying
          ? ["is trying now"]
          : ["tries again ", countdown(pause.retry_at), `, at ${timeOfDay(pause.retry_at)}`];
        const detail = `Since ${timeOfDay(pause.since)}: ${pause.cause ?? "no cause was given"}`;
        return banner("warn", [`Runner ${pause.runner} is paused, and `, ...next], detail);
      },
    })),
    ...(limit && limit.used >= NEARLY ? [limit] : []).map(({ used, words, tone }) => ({
      key: "budget",
      data: words,
      draw: () =>
        used === 1
          ? banner(tone, [`The budget is spent: ${words}`], `No task is handed out. ${raise}`)
          : banner(tone, [`The budget is nearly spent: ${words}`], raise),
    })),
  ];
}

export function bannersView() {
  const element = h("ul", { class: "banners", "aria-label": "Notices" });
  /** @param {Activity} activity */
  const show = (activity) =>
    sync(
      element,
      notices(activity),
      (notice) => notice.key,
      (notice) => notice.draw(),
    );
  return { element, show };
}
