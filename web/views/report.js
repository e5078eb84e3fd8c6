// What `plandb report` says: the totals, the run, and then what needs a person, what was done and what failed.
import { count, duration, figure, money, roughly } from "../lib/amounts.js";
import { read } from "../lib/api.js";
import { timeOfDay } from "../lib/clock.js";
import { fill, h, offer } from "../lib/dom.js";
import { gist } from "../lib/gist.js";
import { paced } from "../lib/live.js";
import { badge, button, errorSlot, showError, stateBadge, taskLink } from "../lib/parts.js";
import { go, place } from "../lib/route.js";
import { groupOf } from "../lib/run.js";
import { plain } from "../lib/visible.js";
import { chartView } from "./chart.js";
import { flowsView } from "./flows.js";

/** @import { Attempt, Need, Outage, Report, Usage, View } from "../lib/types.js" */
/** @import { Child } from "../lib/dom.js" */

const [FIRST_PAGE, PAGE, REMARK_LENGTH] = [10, 50, 300];
const REST_FACTOR = 10; // a report reads every attempt

/** @type {[string, string][]} */
const PERIODS = [
  ["", "Since the plan began"],
  ["1w", "The last week"],
  ["24h", "The last 24 hours"],
  ["12h", "The last 12 hours"],
  ["1h", "The last hour"],
];

/** @param {Report} report */
const waiting = ({ needs }) => needs.filter((need) => !need.reviewer);

/** @param {Report} report */
function tiles(report) {
  const { totals, usage, outages, agents } = report;
  /** @type {(label: string, value: string, note: Child, tone?: string | false) => HTMLElement} */
  const tile = (label, value, note, tone) =>
    h("div", `tile ${tone || ""}`, h("dt", {}, label), h("dd", {}, h("strong", {}, value), h("span", "muted", note)));
  const tokens =
    usage.input_tokens !== null && `${roughly(usage.input_tokens)} tokens in, ${roughly(usage.output_tokens ?? 0)} out`;
  const unpriced = usage.cost !== null && totals.without_cost > 0;
  const needed = waiting(report).length;
  return [
    tile("Done", figure(totals.done), `of ${count(totals.attempts, "attempt")}`, totals.done > 0 && "done"),
    tile("Failed", figure(totals.failed), "or sent back", totals.failed > 0 && "failed"),
    tile("Needs you", figure(needed), needed === 1 ? "task" : "tasks", needed > 0 && "review"),
    tile("Work", duration(totals.seconds), `by ${count(agents.length, "agent")}`),
    tile(
      unpriced ? "Cost, at least" : "Cost",
      usage.cost === null ? "?" : money(usage.cost),
      tokens || (usage.cost === null && "none was reported"),
    ),
    tile(
      "Lost",
      duration(totals.outage_seconds),
      `to ${count(outages.length, "outage")}`,
      outages.length > 0 && "warn",
    ),
  ];
}

/**
 * @param {Child} name
 * @param {?string} [remark]
 */
const withRemark = (name, remark) =>
  h("div", {}, name, remark && h("p", "detail", plain(remark).slice(0, REMARK_LENGTH)));

const TOOK = ["Time", "Cost", "Tokens in", "Tokens out"];

/** @param {{ seconds?: number, usage: ?Usage }} spender what nobody reported is "?", and never 0 */
function took({ seconds, usage }) {
  /** @type {(value: number | null | undefined, write: (value: number) => string) => string} */
  const known = (value, write) => (typeof value === "number" ? write(value) : "?");
  return [
    known(seconds, duration),
    known(usage?.cost, money),
    known(usage?.input_tokens, figure),
    known(usage?.output_tokens, figure),
  ];
}

/**
 * @param {Attempt} attempt
 * @param {...Child} states
 */
const attemptCells = (attempt, ...states) => [
  withRemark(taskLink(attempt.task_id, attempt.title), attempt.error ?? attempt.comment ?? attempt.summary),
  ...states,
  attempt.agent_id ?? "?",
  ...took(attempt),
];

/** @param {Attempt} attempt */
const stateNow = ({ task_status = "", at_gate, reopened }) =>
  reopened ? badge("reopened") : stateBadge({ status: task_status, at_gate });

/** @param {Attempt} attempt */
const unfinishedCells = (attempt) => attemptCells(attempt, badge(attempt.outcome), stateNow(attempt));

/** @param {Need} need */
const needCells = ({ id, title, why, since, question, error, result_excerpt }) => [
  withRemark(taskLink(id, title), question ?? error ?? (result_excerpt && gist(result_excerpt))),
  badge(why),
  timeOfDay(since),
];

/** @param {Outage} outage */
const outageCells = ({ runner, cause, started_at, ended_at, seconds, tries }) => [
  withRemark(runner ?? "a command", cause),
  timeOfDay(started_at),
  ended_at ? timeOfDay(ended_at) : "not resumed",
  duration(seconds),
  figure(tries),
];

/**
 * @param {Report} report
 * @returns {[title: string, columns: string[], items: any[], cells: (item: any) => Child[]][]}
 */
function listings(report) {
  const latest = report.attempts.toReversed().filter(({ outcome }) => outcome !== "outage");
  const of = (/** @type {string[]} */ ...groups) => latest.filter((attempt) => groups.includes(groupOf(attempt)));
  const reviews = report.reviews.toReversed().filter(({ outcome }) => outcome !== "outage");
  const unfinished = ["Task", "Outcome", "Task is now", "Agent", ...TOOK];
  return [
    ["Needs you", ["Task", "Need", "Since"], waiting(report), needCells],
    ["Done", ["Task", "Task is now", "Agent", ...TOOK], of("done"), (item) => attemptCells(item, stateNow(item))],
    ["Failed", unfinished, of("failed", "sent_back"), unfinishedCells],
    ["Handed back or cancelled", unfinished, of("handed_back"), unfinishedCells],
    ["Reviews", ["Task", "Outcome", "Agent", ...TOOK], reviews, (item) => attemptCells(item, badge(item.outcome))],
    ["Outages", ["Runner", "From", "To", "Lost", "Tries"], report.outages, outageCells],
    ["Still running", ["Task", "Agent", ...TOOK], of("running"), (item) => attemptCells(item)],
    [
      "By agent",
      ["Agent", "Done", "Failed", ...TOOK],
      report.agents,
      (agent) => [agent.agent_id, figure(agent.done), figure(agent.failed), ...took(agent)],
    ],
  ];
}

/** @returns {View} */
export function reportView() {
  const [chart, flows, slot] = [chartView(), flowsView(), errorSlot()];
  const [totals, tables] = [h("dl", "tiles"), h("div", "tables")];
  const period = h("select", { "aria-label": "Period" });
  period.addEventListener("change", () => go({ since: period.value }));
  const since = place("since") ?? "";
  offer(period, PERIODS.some(([value]) => value === since) ? PERIODS : [...PERIODS, [since, `Since ${since}`]], since);
  /** @type {Map<string, number>} */
  const limits = new Map();

  /** @param {ReturnType<typeof listings>[number]} listing */
  function table(listing) {
    const [title, columns, items, cells] = listing;
    const limit = limits.get(title) ?? FIRST_PAGE;
    const head = h(
      "tr",
      {},
      columns.map((name) => h("th", { scope: "col", "data-column": name }, name)),
    );
    const rows = items.slice(0, limit).map((item) =>
      h(
        "tr",
        {},
        cells(item).map((cell, index) => h("td", { "data-column": columns[index] }, cell)),
      ),
    );
    const showMore = () => {
      limits.set(title, limit + PAGE);
      section.replaceWith(table(listing));
    };
    const more =
      items.length > limit &&
      h(
        "div",
        "more",
        h("span", "muted", `${limit} of ${figure(items.length)}`),
        button("Show more", showMore, "small"),
      );
    const heading = h("h2", {}, title, h("span", "count", figure(items.length)));
    const section = h(
      "section",
      { class: "column", "aria-label": title },
      heading,
      h("table", {}, h("thead", {}, head), h("tbody", {}, rows)),
      more,
    );
    return section;
  }

  async function load() {
    /** @type {Report} */
    const report = await read("report", { since: since || undefined });
    const none =
      report.attempts.length === 0 && `No attempt ${since ? "in this time" : "yet"}. plandb work starts some.`;
    fill(slot);
    fill(totals, tiles(report));
    chart.show(report);
    const isBeingRead = !getSelection()?.isCollapsed && getSelection()?.containsNode(tables, true);
    if (!isBeingRead)
      fill(
        tables,
        none && h("p", "notice", none),
        listings(report).map((listing) => listing[2].length > 0 && table(listing)),
      );
  }
  const element = h("div", "report", h("div", "toolbar", period), slot, totals, chart.element, flows.element, tables);
  const reload = paced(
    async () => void (element.isConnected && (await load().catch((error) => showError(slot, error)))),
    REST_FACTOR,
  );

  return {
    element,
    async refresh(status) {
      await Promise.all([totals.hasChildNodes() ? reload() : load(), flows.refresh(status.flows)]);
    },
  };
}
