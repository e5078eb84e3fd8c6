// What needs a person. It comes first.
import { act, askPage, mailbox } from "../lib/api.js";
import { field, fill, h, sync } from "../lib/dom.js";
import { gist } from "../lib/gist.js";
import { badge, button, errorSlot, figure, guarded, taskLink, when } from "../lib/parts.js";
import { actions, confirmDialog } from "./actions.js";

/** @import { Message, Need, Status } from "../lib/types.js" */

const PREVIEW_LENGTH = 300;
const MESSAGES_SHOWN = 5;
const SETTLE_MS = 800;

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
    const words = need.question ? `${need.agent_id ?? "Its agent"} asks: ${need.question}` : need.error;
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

/** @param {Message} message */
function messageRow({ id, from, text, created_at }) {
  const slot = errorSlot();
  const acknowledge = () => act("msg ack", { message_id: id });
  const reply = async () => {
    const answer = h("textarea", { rows: 3, autofocus: true, required: true });
    const send = () => act("msg send", { to: from, text: answer.value, reply_to: id }).then(acknowledge);
    confirmDialog(`Reply to ${from}`, ["Send", "Not now"], send, h("p", "text", text), field("Reply", answer));
  };
  const title = h("p", "title", h("span", "agent", from), " ", when(created_at));
  const buttons = [button("Reply", guarded(slot, reply), "primary"), button("Mark read", guarded(slot, acknowledge))];
  return h(
    "li",
    { class: "need", "data-message": id },
    badge("message"),
    h("div", "what", title, h("p", "detail", text.slice(0, PREVIEW_LENGTH))),
    h("div", "actions", h("div", "buttons", buttons), slot),
  );
}

/**
 * A click is meant for the row that was under the pointer a moment ago, so one that has just moved there ignores it.
 * @param {HTMLElement} list
 * @param {() => void} change
 */
function steadily(list, change) {
  const before = [...list.children];
  change();
  for (const [index, row] of [...list.children].entries()) {
    if (before[index] && before[index] !== row) {
      row.querySelector(".buttons")?.animate({ pointerEvents: ["none", "none"], opacity: [0.4, 1] }, SETTLE_MS);
    }
  }
}

export function needsView() {
  const total = h("span", "count");
  const list = h("ul");
  const heading = h("h2", {}, "Needs you", total);
  const element = h("section", { class: "needs", "aria-label": "Needs you", hidden: true }, heading, list);
  return {
    element,
    /** @param {Status} status */
    async refresh({ attention, attention_total }) {
      const mail = await askPage("msg inbox", { agent_id: await mailbox(), limit: MESSAGES_SHOWN });
      /** @type {(Need | Message)[]} */
      const items = [...attention, ...mail.items];
      element.hidden = items.length === 0;
      const all = attention_total + mail.total;
      fill(total, items.length < all && `${items.length} of `, figure(all));
      const draw = (/** @type {Need | Message} */ item) => ("why" in item ? needRow(item) : messageRow(item));
      steadily(list, () => sync(list, items, (item) => ("why" in item ? item.id : `message ${item.id}`), draw));
    },
  };
}
