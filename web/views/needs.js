// What needs a person. It comes first.
import { count, figure } from "../lib/amounts.js";
import { act, askPage, mailbox, read } from "../lib/api.js";
import { when } from "../lib/clock.js";
import { field, fill, h, sync } from "../lib/dom.js";
import { gist } from "../lib/gist.js";
import { badge, button, confirmDialog, errorSlot, guarded, taskLink } from "../lib/parts.js";
import { titlesOf } from "../lib/titles.js";
import { plain } from "../lib/visible.js";
import { actions } from "./actions.js";

/** @import { Message, Need, Needs } from "../lib/types.js" */

/** @typedef {Need & { cancelled: [id: string, title?: string][] }} NamedNeed */

const [FIRST_PAGE, PAGE, RETRIES_LISTED] = [8, 20, 200];
const PREVIEW_LENGTH = 300;
const MESSAGES_SHOWN = 5;
const SETTLE_MS = 800;

/** @param {NamedNeed} need */
function explanation(need) {
  const line = h("p", "detail");
  if (need.why === "review") {
    const said = need.result_excerpt ? `: ${gist(need.result_excerpt).slice(0, PREVIEW_LENGTH)}` : ".";
    fill(line, `${need.agent_id ?? "Its subtasks"} finished it${said}`);
  } else if (need.why === "stranded") {
    fill(
      line,
      "It waits for cancelled ",
      need.cancelled.flatMap(([id, title], index) => [index > 0 && ", ", taskLink(id, title)]),
    );
  } else {
    const words = need.question ? `${need.agent_id ?? "Its agent"} asks: ${need.question}` : need.error;
    fill(line, words ? plain(words).slice(0, PREVIEW_LENGTH) : "Nobody can start it until you approve.");
  }
  return line;
}

/** @param {NamedNeed} need */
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

/** All are ticked to begin with. If one cannot be retried, none is. */
async function openRetries() {
  /** @type {Needs} */
  const { tasks, total } = await read("task needs", { kind: "failed", limit: RETRIES_LISTED });
  const boxes = tasks.map(({ id }) => h("input", { type: "checkbox", checked: true, value: id }));
  const rows = tasks.map(({ title, error }, index) =>
    h("label", "check", boxes[index], h("span", {}, title, h("span", "detail", plain(error ?? "")))),
  );
  const rest =
    total > tasks.length && `With all of these ticked, the other ${figure(total - tasks.length)} are retried too.`;
  async function retry() {
    const task_ids = boxes.filter((box) => box.checked).map((box) => box.value);
    if (task_ids.length > 0)
      await act("task retry", rest && task_ids.length === tasks.length ? { all: true } : { task_ids });
  }
  const content = [h("div", "choices", rows), rest && h("p", "muted", rest)];
  confirmDialog(`Retry ${count(total, "failed task")}`, ["Retry", "Not now"], retry, ...content);
}

export const readNeeds = (limit = FIRST_PAGE) => read("task needs", { limit });

export function needsView() {
  let limit = FIRST_PAGE;
  const [total, list, slot] = [h("span", "count"), h("ul"), errorSlot()];
  const retries = button("", guarded(slot, openRetries), "small");
  const more = button(
    "Show more",
    () => {
      limit += PAGE;
      dispatchEvent(new Event("plan-changed"));
    },
    "small",
  );
  const heading = h("header", {}, h("h2", {}, "Needs you", total), more, retries);
  const element = h("section", { class: "needs", "aria-label": "Needs you", hidden: true }, heading, slot, list);

  /** @param {Needs} firstPage */
  async function refresh(firstPage) {
    /** @type {[Needs, { items: Message[], total: number }]} */
    const [needs, mail] = await Promise.all([
      limit === FIRST_PAGE ? firstPage : readNeeds(limit),
      mailbox().then((agent_id) => askPage("msg inbox", { agent_id, limit: MESSAGES_SHOWN + limit - FIRST_PAGE })),
    ]);
    const titles = await titlesOf(needs.tasks.flatMap((need) => need.stranded_by));
    /** @type {NamedNeed[]} */
    const tasks = needs.tasks.map((need) => ({ ...need, cancelled: need.stranded_by.map((id) => [id, titles[id]]) }));
    const [items, all] = [[...tasks, ...mail.items], needs.total + mail.total];
    [element.hidden, more.hidden, retries.hidden] = [all === 0, items.length >= all, needs.counts.failed < 2];
    fill(total, items.length < all && `${items.length} of `, figure(all));
    fill(retries, `Retry ${figure(needs.counts.failed)} failed`);
    const draw = (/** @type {NamedNeed | Message} */ item) => ("why" in item ? needRow(item) : messageRow(item));
    steadily(list, () => sync(list, items, (item) => ("why" in item ? item.id : `message ${item.id}`), draw));
  }
  return { element, refresh };
}
