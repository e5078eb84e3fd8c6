// Events, in words.
import { h } from "../lib/dom.js";
import { spoken, taskLink, when } from "../lib/parts.js";

/** @import { PlanEvent } from "../lib/types.js" */

/** @param {PlanEvent} event */
function verb({ event_type, payload }) {
  if (event_type === "approval_resolved") return payload?.approved ? "approved" : "rejected";
  return spoken(event_type.replace(/^task_/, ""));
}

/** @param {PlanEvent} event */
function particulars({ payload }) {
  const words = ["title", "error", "comment", "text", "note", "name", "from", "reason"].map((key) => payload?.[key]);
  const percent = payload?.percent !== undefined && `${payload.percent}%`;
  return [percent, ...words, payload?.forced && "forced"].filter((word) => typeof word === "string").join(" · ");
}

/**
 * @param {PlanEvent} event
 * @param {boolean} namesTask
 */
export function eventRow(event, namesTask) {
  const what = h(
    "p",
    "what",
    event.agent_id && h("span", "agent", event.agent_id),
    h("span", {}, verb(event)),
    namesTask && event.task_id && taskLink(event.task_id),
    h("span", "muted", particulars(event)),
  );
  return h("li", "entry", what, when(event.timestamp));
}
