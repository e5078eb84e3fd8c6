// A log of any length, through a window on it. At its end the window follows what is printed.
import { whileShown } from "../lib/activity.js";
import { size } from "../lib/amounts.js";
import { read } from "../lib/api.js";
import { fill, h } from "../lib/dom.js";
import { button, errorSlot, showError } from "../lib/parts.js";
import { plain, visible } from "../lib/visible.js";

/** @import { LogPart } from "../lib/types.js" */

const PART_BYTES = 32_768;
const WINDOW_BYTES = 6 * PART_BYTES;
const NEAR_PIXELS = 40;

/** A runner's transcript has runs of a model's words, and of these: a tool's call, its reply, the program's remark. */
const RUNS = /((?:^> .*\n?)+|(?:^ {2}.*\n?)+|(?:^\[.*\]$\n?)+)/m;

/** @type {Record<string, string>} */
const KINDS = { ">": "call", " ": "reply", "[": "remark" };

/**
 * @param {string} text
 * @param {boolean} isTranscript
 */
function drawn(text, isTranscript) {
  const runs = isTranscript ? plain(text).split(RUNS) : [plain(text)];
  return h(
    "span",
    {},
    runs.flatMap((run, index) => (index % 2 ? h("span", KINDS[run[0]], visible(run)) : visible(run))),
  );
}

/**
 * @param {{ task_id: string, attempt?: number, review?: number }} whose
 * @param {string} silence what to say if there is nothing
 * @param {boolean} [isTranscript]
 */
export function logView(whose, silence, isTranscript = false) {
  /** @type {(LogPart & { element: Element })[]} */
  let shown = [];
  let [isAtEnd, isFinal, total] = [true, false, 0];
  /** @type {Promise<void> | undefined} */
  let busy;

  const [slot, text, extent, nothing] = [errorSlot(), h("pre"), h("span", "muted"), h("p", "muted", "Loading…")];
  const earlier = button("Show earlier", () => step(showEarlier), "small");
  const later = button("Show later", () => step(showLater), "small");
  const frame = h(
    "div",
    { class: "frame", tabindex: 0, role: "log", "aria-live": "off" },
    earlier,
    text,
    nothing,
    later,
  );
  const jumps = [button("Start", () => step(showStart), "small"), button("End", () => step(showEnd), "small")];
  const element = h("div", "log", frame, h("div", "extent", extent, jumps), slot);
  earlier.hidden = later.hidden = true;

  const span = () => ({ from: shown[0]?.from ?? 0, to: shown.at(-1)?.to ?? 0 });
  const isScrolledDown = () => frame.scrollHeight - frame.scrollTop - frame.clientHeight < NEAR_PIXELS;

  /** @param {{ from?: number, before?: number }} where */
  async function part(where) {
    /** @type {LogPart} */
    const reply = await read("logs read", { ...whose, ...where, bytes: PART_BYTES });
    [total, isFinal] = [reply.size, reply.is_final];
    return { ...reply, element: drawn(reply.text, isTranscript) };
  }

  function describe() {
    const { from, to } = span();
    [earlier.hidden, later.hidden] = [from === 0, isAtEnd];
    fill(nothing, total === 0 && silence);
    const share = isAtEnd
      ? from > 0 && `The last ${size(to - from)} of `
      : `At ${Math.floor((100 * from) / total)}% of `;
    fill(extent, share, total > 0 && size(total));
  }

  /**
   * Adds a part at one end, and drops what no longer fits from the other. What is being read stays where it is.
   * @param {(typeof shown)[number]} added
   * @param {"append" | "prepend"} side
   */
  function extend(added, side) {
    const anchor = shown.at(side === "append" ? -1 : 0)?.element;
    const top = anchor?.getBoundingClientRect().top ?? 0;
    shown = side === "append" ? [...shown, added] : [added, ...shown];
    text[side](added.element);
    while (shown.length > 2 && span().to - span().from > WINDOW_BYTES) {
      (side === "append" ? shown.shift() : shown.pop())?.element.remove();
      isAtEnd &&= side === "append";
    }
    describe();
    frame.scrollTop += (anchor?.isConnected ? anchor.getBoundingClientRect().top : top) - top;
  }

  /** @param {{ from?: number }} where */
  async function jump(where) {
    const only = await part(where);
    [shown, isAtEnd] = [[only], where.from === undefined || only.to >= total];
    fill(text, only.element);
    describe();
    frame.scrollTop = where.from === undefined ? frame.scrollHeight : 0;
  }
  const [showStart, showEnd] = [() => jump({ from: 0 }), () => jump({})];
  const showEarlier = async () => extend(await part({ before: span().from }), "prepend");

  async function showLater() {
    const next = await part({ from: span().to });
    isAtEnd = next.to >= total || next.to === next.from;
    extend(next, "append");
  }

  async function follow() {
    if (shown.length === 0) return showEnd();
    const next = await part({ from: span().to });
    const [sticks, isBehind] = [isScrolledDown(), total - next.to > 3]; // a character may be half printed
    if (sticks && total - next.to > WINDOW_BYTES) return showEnd();
    if (!sticks && (isBehind || next.to - span().from > WINDOW_BYTES)) isAtEnd = false;
    else if (next.to > next.from) extend(next, "append");
    describe();
    if (sticks) frame.scrollTop = frame.scrollHeight;
    if (sticks && isBehind && next.to > next.from) await follow();
  }

  /** @param {() => Promise<void>} work after whatever is under way */
  function step(work) {
    const done = (busy = Promise.resolve(busy)
      .then(work)
      .then(
        () => fill(slot),
        (error) => showError(slot, error),
      )
      .finally(() => busy === done && (busy = undefined)));
  }

  step(showEnd);
  whileShown(element, () => !busy && isAtEnd && !isFinal && step(follow));
  return element;
}
