// The run: a lane for each agent, a bar for each attempt, and under them the cost. Only the span in sight is drawn.
import { duration, money, spending } from "../lib/amounts.js";
import { timeOfDay } from "../lib/clock.js";
import { fill, h } from "../lib/dom.js";
import { badge, button } from "../lib/parts.js";
import { go } from "../lib/route.js";
import { runOf } from "../lib/run.js";
import { costPicture, lanesPicture } from "./plot.js";

/** @import { Bar } from "../lib/run.js" */
/** @import { Report } from "../lib/types.js" */
/** @import { Scale } from "./plot.js" */

const [SHORTEST_MS, DRAG_PIXELS, TIP_GAP] = [1000, 6, 14];
const LEGEND = ["done", "failed", "sent_back", "handed_back", "running", "reviewing"];

/** @param {Bar} bar */
function barTip({ attempt, from, to, isCritical }) {
  const name = attempt.number ? `review ${attempt.number}` : `attempt ${attempt.attempt}`;
  const remark = attempt.error ?? attempt.comment ?? attempt.summary;
  const took = [timeOfDay(from), duration((to - from) / 1000), ...spending(attempt.usage).slice(0, 1)];
  return [
    h("strong", {}, attempt.title),
    h(
      "p",
      "facts",
      badge(attempt.outcome),
      `${attempt.agent_id ?? "default"}, ${name}`,
      isCritical && badge("critical_path"),
    ),
    h("p", "muted", took.join(" · ")),
    remark && h("p", "detail", remark.slice(0, 200)),
  ];
}

export function chartView() {
  const [lanes, below, brush] = [h("div", "lanes"), h("div"), h("div", { class: "brush", hidden: true })];
  const [tip, period] = [h("div", { class: "tip", hidden: true }), h("span", "muted")];
  const plot = h(
    "div",
    { class: "plot", role: "img", "aria-label": "The attempts of each agent, over time" },
    lanes,
    below,
    brush,
  );
  /** @type {ReturnType<typeof runOf> | undefined} */
  let run;
  /** @type {{ from: number, to: number } | undefined} unless it is the whole run */
  let sight;
  /** @type {Scale} */
  let scale = { from: 0, to: 1, left: 0, width: 0 };
  let frame = 0;

  function draw() {
    if (!run || !lanes.clientWidth) return;
    const width = lanes.clientWidth;
    scale = { from: (sight ?? run).from, to: (sight ?? run).to, left: width < 600 ? 64 : 132, width };
    fill(lanes, lanesPicture(run, scale));
    fill(below, costPicture(run, scale));
    fill(period, `${timeOfDay(scale.from)} to ${timeOfDay(scale.to)}, ${duration((scale.to - scale.from) / 1000)}`);
    for (const control of [earlier, later, out, whole]) control.disabled = !sight;
  }
  function drawSoon() {
    cancelAnimationFrame(frame);
    frame = requestAnimationFrame(draw);
  }

  /**
   * @param {number} start
   * @param {number} end
   */
  function look(start, end) {
    if (!run) return;
    const length = Math.max(end - start, SHORTEST_MS);
    const from = Math.max(run.from, Math.min(start, run.to - length));
    sight = length < run.to - run.from ? { from, to: from + length } : undefined;
    Object.assign(scale, { from: (sight ?? run).from, to: (sight ?? run).to });
    drawSoon();
  }
  /** @type {(factor: number, at?: number) => void} */
  const zoom = (factor, at = (scale.from + scale.to) / 2) =>
    look(at - (at - scale.from) * factor, at + (scale.to - at) * factor);
  const pan = (/** @type {number} */ share) =>
    look(scale.from + (scale.to - scale.from) * share, scale.to + (scale.to - scale.from) * share);

  const across = (/** @type {MouseEvent} */ event) =>
    Math.max(scale.left, Math.min(event.clientX - plot.getBoundingClientRect().left, scale.width));
  const timeAt = (/** @type {number} */ x) =>
    scale.from + ((x - scale.left) / (scale.width - scale.left)) * (scale.to - scale.from);

  /** @param {Event} event */
  const dataOf = ({ target }) => (target instanceof SVGElement ? target.dataset : {});

  /** @param {PointerEvent} event */
  function explain(event) {
    const { bar, outage, cost } = dataOf(event);
    const span = outage && run?.outages[Number(outage)];
    const time = timeAt(across(event));
    const total = run?.costs.findLast(({ at }) => at <= time)?.total ?? 0;
    fill(
      tip,
      bar && run && barTip(run.bars[Number(bar)]),
      span && [h("strong", {}, `An outage of ${duration(span.outage.seconds)}`), h("p", "detail", span.outage.cause)],
      cost && `Cost ${money(total)} by ${timeOfDay(time)}`,
    );
    tip.hidden = !tip.hasChildNodes();
    const isLow = event.clientY + TIP_GAP + tip.offsetHeight > innerHeight;
    tip.style.left = `${Math.max(0, Math.min(event.clientX + TIP_GAP, innerWidth - tip.offsetWidth - TIP_GAP))}px`;
    tip.style.top = `${event.clientY + (isLow ? -TIP_GAP - tip.offsetHeight : TIP_GAP)}px`;
  }

  /** @type {{ x: number, bar?: Bar } | undefined} where the button went down; the picture may be redrawn meanwhile */
  let press;
  plot.addEventListener("pointerdown", (event) => {
    press = event.button === 0 ? { x: across(event), bar: run?.bars[Number(dataOf(event).bar)] } : undefined;
  });
  plot.addEventListener("pointermove", (event) => {
    const x = across(event);
    if (!press || (brush.hidden && Math.abs(x - press.x) < DRAG_PIXELS))
      return event.pointerType === "mouse" && explain(event);
    plot.setPointerCapture(event.pointerId);
    [brush.hidden, tip.hidden] = [false, true];
    Object.assign(brush.style, { left: `${Math.min(x, press.x)}px`, width: `${Math.abs(x - press.x)}px` });
  });
  plot.addEventListener("pointerup", (event) => {
    const [x, attempt] = [across(event), press?.bar?.attempt];
    if (press && !brush.hidden) look(timeAt(Math.min(x, press.x)), timeAt(Math.max(x, press.x)));
    else if (attempt) go({ task: attempt.task_id, log: attempt.number ? `r${attempt.number}` : `${attempt.attempt}` });
  });
  for (const end of ["pointerup", "pointercancel", "pointerleave"]) {
    plot.addEventListener(end, () => ([press, brush.hidden, tip.hidden] = [undefined, true, true]));
  }
  plot.addEventListener("wheel", (event) => {
    if (event.ctrlKey || event.metaKey) zoom(Math.exp(event.deltaY / 300), timeAt(across(event)));
    else if (sight && Math.abs(event.deltaX) > Math.abs(event.deltaY)) pan(event.deltaX / scale.width);
    else return;
    event.preventDefault();
  });
  new ResizeObserver(() => lanes.clientWidth !== scale.width && drawSoon()).observe(lanes);

  /** @type {(sign: string, label: string, click: () => void) => HTMLButtonElement} */
  const control = (sign, label, click) =>
    Object.assign(button(sign, click, "small"), { ariaLabel: label, title: label });
  const [earlier, later] = [control("‹", "Earlier", () => pan(-0.5)), control("›", "Later", () => pan(0.5))];
  const [out, whole] = [
    control("−", "Zoom out", () => zoom(2)),
    button("Fit", () => look(-Infinity, Infinity), "small"),
  ];
  const controls = h(
    "div",
    "buttons",
    earlier,
    later,
    out,
    control("+", "Zoom in", () => zoom(0.5)),
    whole,
  );
  const keys = [...LEGEND, "outage", "critical_path"].map((name) => h("span", `key ${name}`, name.replace("_", " ")));
  const heading = h("header", {}, h("h2", {}, "The run"), period, controls);
  const legend = h("p", "legend", keys, h("span", "hint", "Drag across it to zoom in"));
  const element = h("section", { class: "chart", "aria-label": "The run", hidden: true }, heading, plot, legend, tip);

  /** @param {Report} report */
  function show(report) {
    run = runOf(report);
    element.hidden = run.bars.length === 0;
    draw();
  }
  return { element, show };
}
