// The two pictures of the chart, in pixels, on one scale of time.
import { money } from "../lib/amounts.js";

/** @import { Bar, runOf } from "../lib/run.js" */

/**
 * From one time to another, across the pixels from `left` to `width`.
 * @typedef {{ from: number, to: number, left: number, width: number }} Scale
 * @typedef {ReturnType<typeof runOf>} Run
 */

const [TALLEST_ROW, LOWEST_ROW, LANES_HEIGHT, LANE_GAP] = [26, 8, 420, 6];
const [COST_HEIGHT, AXIS_HEIGHT, TICK_PIXELS, LETTER_PIXELS, THINNEST] = [84, 22, 90, 6.6, 2];
const LABELLED = 84; // a narrower bar has no room for enough of a title
const STEPS = [1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 10800, 21600, 43200, 86400];

/**
 * @param {string} tag
 * @param {Record<string, string | number>} attributes
 * @param {(Node | string)[]} [children]
 */
function shape(tag, attributes, children = []) {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const name in attributes) element.setAttribute(name, `${attributes[name]}`);
  for (const child of children) element.append(child);
  return element;
}

/**
 * @param {Scale} scale
 * @param {number} time one out of sight is put at the edge
 */
function xOf({ from, to, left, width }, time) {
  return Math.round((left + Math.max(0, Math.min(1, (time - from) / (to - from))) * (width - left)) * 10) / 10;
}

/**
 * @param {string} words
 * @param {number} pixels
 */
function fitted(words, pixels) {
  const room = Math.floor(pixels / LETTER_PIXELS);
  return words.length <= room ? words : `${words.slice(0, room - 1)}…`;
}

/**
 * Round times by this machine's zone.
 * @param {Scale} scale
 */
function ticksOf(scale) {
  const least = ((scale.to - scale.from) / 1000) * (TICK_PIXELS / (scale.width - scale.left));
  const step = 1000 * (STEPS.find((seconds) => seconds >= least) ?? Math.ceil(least / 86400) * 86400);
  const zone = new Date(scale.from).getTimezoneOffset() * 60_000;
  const ticks = [];
  for (let time = Math.ceil((scale.from - zone) / step) * step + zone; time <= scale.to; time += step) {
    const date = new Date(time);
    const clock = date.toLocaleTimeString("en-GB", { timeStyle: step < 60_000 ? "medium" : "short" });
    const isDay = step >= 86_400_000 || clock === "00:00";
    ticks.push({
      x: xOf(scale, time),
      label: isDay ? date.toLocaleDateString("en-GB", { day: "numeric", month: "short" }) : clock,
    });
  }
  return ticks;
}

/**
 * @param {Scale} scale
 * @param {number} height
 */
function gridOf(scale, height) {
  const lines = ticksOf(scale).map(({ x }) => `M${x} 0v${height}`);
  return shape("path", { class: "grid", d: lines.join("") });
}

/**
 * A lane's name and lower edge, and a shade for each outage of its runners.
 * @param {Run} run
 * @param {Scale} scale
 * @param {Run["lanes"][number]} lane
 * @param {{ y: number, height: number }} band
 */
function laneShapes(run, scale, { name, runners }, band) {
  const shades = run.outages.flatMap(({ outage, from, to }, index) => {
    const [x, isInSight] = [xOf(scale, from), to >= scale.from && from <= scale.to && runners.has(outage.runner)];
    const width = Math.max(xOf(scale, to) - x, THINNEST);
    return isInSight ? shape("rect", { class: "outage", "data-outage": index, x, width, ...band }) : [];
  });
  const room = Math.floor(scale.left / LETTER_PIXELS) - 1;
  const short = name.length > room ? `…${name.slice(1 - room)}` : name; // workers' names differ at the end
  return [
    ...shades,
    shape("text", { class: "lane", y: band.y + band.height / 2 }, [short, shape("title", {}, [name])]),
    shape("path", { class: "grid", d: `M0 ${band.y + band.height}H${scale.width}` }),
  ];
}

/**
 * @param {Run} run
 * @param {Scale} scale
 */
export function lanesPicture(run, scale) {
  const rows = run.lanes.reduce((sum, lane) => sum + lane.rows, 0);
  const rowHeight = Math.max(LOWEST_ROW, Math.min(TALLEST_ROW, Math.floor(LANES_HEIGHT / rows)));
  const tops = run.lanes.flatMap(({ first, rows: own }, place) =>
    Array.from({ length: own }, (_, row) => (first + row) * rowHeight + (place + 0.5) * LANE_GAP),
  );
  const height = rows * rowHeight + run.lanes.length * LANE_GAP;
  const shapes = run.lanes.flatMap((lane) =>
    laneShapes(run, scale, lane, { y: tops[lane.first] - LANE_GAP / 2, height: lane.rows * rowHeight + LANE_GAP }),
  );

  const middle = (/** @type {Bar} */ bar) => tops[bar.row] + rowHeight / 2;
  const critical = run.bars.filter((bar) => bar.isCritical);
  const links = critical.slice(1).flatMap((bar, index) => {
    const before = critical[index];
    const isInSight = bar.from >= scale.from && before.to <= scale.to;
    const gap = tops[before.row] + rowHeight + 1; // between the rows, where it crosses no title
    const turns = `V${gap}H${xOf(scale, bar.from)}V${middle(bar)}`;
    return isInSight ? `M${xOf(scale, before.to)} ${middle(before)}${turns}` : [];
  });
  shapes.push(gridOf(scale, height), shape("path", { class: "links", d: links.join("") }));

  /** @type {SVGElement[][]} where bars are thin enough to overlap, those that stand out are on top */
  const [usual, others, labels] = [[], [], []];
  for (const [index, bar] of run.bars.entries()) {
    if (bar.to < scale.from || bar.from > scale.to) continue;
    const x = Math.min(xOf(scale, bar.from), scale.width - THINNEST);
    const width = Math.max(xOf(scale, bar.to) - x - 1, THINNEST);
    const box = { x, y: tops[bar.row] + 1.5, width, height: rowHeight - 3, rx: width > 8 ? 3 : 0 };
    (bar.group === "done" && !bar.isCritical ? usual : others).push(
      shape("rect", { class: `attempt ${bar.group}${bar.isCritical ? " critical" : ""}`, "data-bar": index, ...box }),
    );
    if (width > LABELLED && rowHeight >= 18) {
      labels.push(shape("text", { class: "label", x: x + 5, y: middle(bar) }, [fitted(bar.attempt.title, width - 8)]));
    }
  }
  return shape("svg", { width: scale.width, height }, [...shapes, ...usual, ...others, ...labels]);
}

/**
 * With the axis of time under it.
 * @param {Run} run
 * @param {Scale} scale
 */
export function costPicture(run, scale) {
  const most = run.costs.at(-1)?.total;
  const height = most ? COST_HEIGHT : 0;
  const shapes = ticksOf(scale).flatMap(({ x, label }) =>
    x < scale.width - 24 ? shape("text", { class: "tick", x, y: height + AXIS_HEIGHT / 2 + 2 }, [label]) : [],
  );
  if (most) {
    const yOf = (/** @type {number} */ total) => (height - (total / most) * (height - 12)).toFixed(1);
    const steps = run.costs.flatMap(({ at, total }) => (at <= scale.to ? `H${xOf(scale, at)}V${yOf(total)}` : []));
    const line = `M${scale.left} ${height}${steps.join("")}H${scale.width}`;
    shapes.push(
      gridOf(scale, height),
      shape("path", { class: "cost-area", d: `${line}V${height}Z` }),
      shape("path", { class: "cost-line", d: line }),
      shape("rect", { class: "cost-target", "data-cost": 1, x: scale.left, width: scale.width - scale.left, height }),
      shape("text", { class: "lane", x: 0, y: height / 2 }, ["Cost"]),
      shape("text", { class: "amount", x: scale.left - 6, y: 12 }, [money(most)]),
      shape("text", { class: "amount", x: scale.left - 6, y: height - 5 }, ["0"]),
    );
  }
  return shape("svg", { width: scale.width, height: height + AXIS_HEIGHT }, shapes);
}
