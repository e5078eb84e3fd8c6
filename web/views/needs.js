// What needs a person. It comes first.
import { fill, h, sync } from "../lib/dom.js";
import { gist } from "../lib/gist.js";
import { badge, figure, taskLink, when } from "../lib/parts.js";
import { actions } from "./actions.js";

/** @import { Need, Status } from "../lib/types.js" */

const PREVIEW_LENGTH = 300;

/** @param {Need} need */
function explanation(need) {
  const line = h("p", "detail");
  if (need.why === "review") {
    const said = need.result_excerpt ? `: ${gist(need.result_excerpt).slice(0, PREVIEW_LENGTH)}` : ".";
    fill(line, `${need.agent_id ?? "Its subtasks"} finished it${said}`);
  } else if (need.why === "stranded") {
    fill(
      line,
      "It waits for cancelled ",
      need.stranded_by.flatMap((id) => [taskLink(id), " "]),
    );
  } else {
    const words = need.question ? `${need.agent_id} asks: ${need.question}` : need.error;
    fill(line, words?.slice(0, PREVIEW_LENGTH) ?? "Nobody can start it until you approve.");
  }
  return line;
}

/** @param {Need} need */
function needRow(need) {
  const title = h("p", "title", taskLink(need.id, need.title), " ", h("span", "id", need.id), " ", when(need.since));
  const what = h("div", "what", title, explanation(need));
  return h("li", { class: "need", "data-task": need.id }, badge(need.why), what, actions(need, need.why));
}

export function needsView() {
  const total = h("span", "count");
  const list = h("ul");
  const heading = h("h2", {}, "Needs you", total);
  const element = h("section", { class: "needs", "aria-label": "Needs you", hidden: true }, heading, list);
  return {
    element,
    /** @param {Status} status */
    show({ attention, attention_total }) {
      element.hidden = attention.length === 0;
      const part = attention.length < attention_total && `${attention.length} of `;
      fill(total, part, figure(attention_total));
      sync(list, attention, (need) => need.id, needRow);
    },
  };
}
