// A report's attempts, laid out in time: what the chart draws.

/** @import { Attempt, Report } from "./types.js" */

/**
 * Times are epoch milliseconds.
 * @typedef {{ attempt: Attempt, from: number, to: number, row: number, group: string, isCritical: boolean }} Bar
 * @typedef {{ name: string, first: number, rows: number, runners: Set<?string> }} Lane
 */

/** @type {Record<string, string>} */
const GROUPS = {
  done: "done",
  failed: "failed",
  timed_out: "failed",
  lease_lost: "failed",
  rejected: "sent_back",
  sent_back: "sent_back",
  running: "running",
};

/** @param {Attempt} attempt which of the legend's colours it has */
export const groupOf = ({ number, outcome }) =>
  number && outcome !== "outage" ? "reviewing" : (GROUPS[outcome] ?? "handed_back");

/**
 * One agent may run several jobs at once, so a lane has as many rows as that takes.
 * @param {Bar[]} bars in the order in which they began; each gets its row
 * @returns {Lane[]}
 */
function arrange(bars) {
  /** @type {Map<string, Bar[]>} */
  const own = new Map();
  for (const bar of bars) {
    const name = bar.attempt.agent_id ?? "default";
    (own.get(name) ?? own.set(name, []).get(name))?.push(bar);
  }
  let next = 0;
  return [...own.keys()].sort(new Intl.Collator("en", { numeric: true }).compare).map((name) => {
    const [first, ends] = [next, /** @type {number[]} */ ([])];
    for (const bar of own.get(name) ?? []) {
      const free = ends.findIndex((end) => end <= bar.from);
      bar.row = first + (free < 0 ? ends.length : free);
      ends[bar.row - first] = bar.to;
    }
    next += ends.length;
    return { name, first, rows: ends.length, runners: new Set(own.get(name)?.map((bar) => bar.attempt.runner)) };
  });
}

/** @param {Report} report */
export function runOf(report) {
  const [now, critical] = [Date.parse(report.until), new Set(report.critical_path)];
  /** @type {Bar[]} */
  const bars = [...report.attempts, ...report.reviews].flatMap((attempt) => {
    const to = attempt.ended_at ? Date.parse(attempt.ended_at) : now;
    const from = attempt.started_at ? Math.min(Date.parse(attempt.started_at), to) : to;
    const isCritical = critical.has(attempt.task_id) && !attempt.number;
    return attempt.started_at || attempt.usage
      ? { attempt, from, to, row: 0, group: groupOf(attempt), isCritical }
      : [];
  });
  bars.sort((a, b) => a.from - b.from);
  const outages = report.outages.map((outage) => {
    const from = Date.parse(outage.started_at);
    return { outage, from, to: from + outage.seconds * 1000 };
  });

  let total = 0; // a cost counts when its attempt ends
  const priced = bars.filter(({ attempt }) => attempt.usage?.cost).sort((a, b) => a.to - b.to);
  const costs = priced.map(({ attempt, to }) => ({ at: to, total: (total += attempt.usage?.cost ?? 0) }));

  const from = bars[0]?.from ?? now;
  const to = [...bars, ...outages].reduce((latest, span) => Math.max(latest, span.to), from + 1000);
  return { bars, lanes: arrange(bars), outages, costs, from, to };
}
