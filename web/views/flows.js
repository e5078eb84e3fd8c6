// A flow: its steps, and what it waits for.
import { act, askPage, exactNumbers } from "../lib/api.js";
import { timeOfDay } from "../lib/clock.js";
import { field, h, sync } from "../lib/dom.js";
import { badge, button, confirmDialog, taskLink } from "../lib/parts.js";

/** @import { Brief, Flow } from "../lib/types.js" */

const STEPS_SHOWN = 12;
const SIGNAL = /^waits for: plandb signal \S+ (.*?)(?:, until (\d{4}-\S+))?$/s;

/**
 * @param {Flow} flow
 * @param {string} name
 */
function openSignal(flow, name) {
  const payload = h("textarea", { rows: 3, autofocus: true, placeholder: "JSON, or text" });
  const parsed = () => {
    try {
      return JSON.parse(payload.value, exactNumbers);
    } catch {
      return payload.value || undefined;
    }
  };
  const send = () => act("signal", { task_id: flow.id, name, payload: parsed() });
  confirmDialog(`Send “${name}” to “${flow.title}”`, ["Send", "Not now"], send, field("Payload, if any", payload));
}

/**
 * What it is doing, with a button if that is waiting for a signal.
 * @param {Flow} flow
 */
export function flowState(flow) {
  const [, word, until] = (flow.flow_stage === "listening" && SIGNAL.exec(flow.progress_note ?? "")) || [];
  if (word) {
    const name = word.startsWith("'") ? word.slice(1, -1).replaceAll("'\\''", "'") : word;
    const limit = until ? `, until ${timeOfDay(until)}` : "";
    return [
      h("span", {}, `It waits for the signal “${name}”${limit}`),
      button("Send it", () => openSignal(flow, name), "small"),
    ];
  }
  /** @type {Record<string, string>} */
  const states = {
    due: flow.is_unknown ? `is due, but no plugin of the server has the flow ${flow.flow}` : "is due to run",
    held: flow.status === "pending" ? "runs once nothing holds it back" : "has stopped",
    returned: flow.status === "pending" ? "has returned, and waits for its other steps" : "has returned",
  };
  return [h("span", {}, `It ${states[flow.flow_stage ?? ""] ?? flow.progress_note ?? "waits"}`)];
}

/** @param {Flow & { steps: Brief[], total: number }} flow */
function flowRow(flow) {
  const steps = flow.steps.map((step) => h("li", {}, badge(step.status), taskLink(step.id, step.title)));
  const more = flow.total > steps.length && h("li", "muted", `and ${flow.total - steps.length} more`);
  const facts = h(
    "div",
    "facts",
    h("h2", {}, taskLink(flow.id, flow.title)),
    h("span", "chip", `flow ${flow.flow}`),
    flowState(flow),
  );
  return h("div", { "data-flow": flow.id }, facts, steps.length > 0 && h("ul", "queue", steps, more));
}

export function flowsView() {
  const element = h("section", { class: "strip", "aria-label": "Flows" });
  /** @param {Flow[]} flows */
  async function refresh(flows) {
    const withSteps = async (/** @type {Flow} */ flow) => {
      const { items, total } = await askPage("list", { parent_task_id: flow.id, limit: STEPS_SHOWN, cards: true });
      return { ...flow, steps: items.map(({ id, title, status }) => ({ id, title, status })), total };
    };
    sync(element, await Promise.all(flows.map(withSteps)), (flow) => flow.id, flowRow);
  }
  return { element, refresh };
}
