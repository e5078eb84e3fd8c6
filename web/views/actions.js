// What a person can do to a task, wherever it is shown.
import { act, ask, ownName } from "../lib/api.js";
import { field, h, openDialog } from "../lib/dom.js";
import { button, count, errorSlot, guarded } from "../lib/parts.js";

/** @import { Brief } from "../lib/types.js" */

const NAMED = 12;

/**
 * A dialog that closes once `work` succeeds.
 * @param {string} title
 * @param {[confirm: string, dismiss: string]} labels
 * @param {() => Promise<unknown>} work
 * @param {...(Node | false)} content
 */
export function confirmDialog(title, [confirm, dismiss], work, ...content) {
  const slot = errorSlot();
  const submit = guarded(slot, () => work().then(() => dialog.close()));
  const buttons = h(
    "footer",
    "buttons",
    button(dismiss, () => dialog.close()),
    h("button", "primary", confirm),
  );
  const dialog = openDialog(title, h("form", { submit }, ...content, slot, buttons));
}

/**
 * @param {string} label
 * @param {string[]} ids
 */
function consequence(label, ids) {
  const more = ids.length > NAMED && `and ${ids.length - NAMED} more`;
  const links = ids.slice(0, NAMED).map((id) => h("span", "id", id));
  return (
    ids.length > 0 &&
    h("li", {}, h("strong", {}, `${count(ids.length, "task")} ${label}`), h("p", "chips", links, more))
  );
}

/**
 * @param {Brief} task
 * @param {boolean} cascade
 */
async function preview(task, cascade) {
  const { effect } = await ask("what-if", {
    mutation_type: "cancel",
    task_id: task.id,
    cascade,
    agent_id: await ownName(),
  });
  const list = h(
    "ul",
    "effects",
    consequence("would be cancelled", effect.cancelled),
    consequence("would be stopped while running", effect.running_affected),
    consequence("would be stranded", effect.stranded),
    consequence("would become ready", effect.ready_now),
  );
  return { list, strands: effect.stranded.length > 0 };
}

/** @param {Brief} task */
async function openCancel(task) {
  let shown = await preview(task, false);
  let cascade = false; // as previewed, so that what is done is what was shown
  const slot = errorSlot();
  const toggle = h("input", { type: "checkbox" });
  toggle.addEventListener(
    "change",
    guarded(slot, async () => {
      const wanted = toggle.checked;
      const next = await preview(task, wanted);
      shown.list.replaceWith(next.list);
      [shown, cascade, toggle.checked] = [next, wanted, wanted];
    }),
  );
  const option = shown.strands && h("label", "check", toggle, "Also cancel everything that it holds back");
  const work = () => act("task cancel", { task_id: task.id, cascade });
  confirmDialog(`Cancel “${task.title}”?`, ["Cancel the task", "Keep it"], work, shown.list, option, slot);
}

/** @type {Record<string, string>} */
const REJECTIONS = {
  approval: "This cancels the task.",
  review: "The task goes back to be done again, with your comment.",
  question: "The agent is told not to take that step.",
};

/**
 * @param {Brief} task
 * @param {string} gate
 */
async function openReject(task, gate) {
  const comment = h("textarea", { rows: 3, autofocus: true });
  const work = () => act("task reject", { task_id: task.id, comment: comment.value || undefined });
  const content = [h("p", "muted", REJECTIONS[gate]), field("Comment", comment)];
  confirmDialog(`Reject “${task.title}”?`, ["Reject", "Not now"], work, ...content);
}

/** @param {Brief} task */
async function openAnswer(task) {
  const { asks } = await ask("show", { task_id: task.id });
  const answer = h("textarea", { rows: 3, autofocus: true, required: true });
  const work = () => act("task answer", { task_id: task.id, text: answer.value });
  const content = [h("p", "text", asks.at(-1).text), field("Answer", answer)];
  confirmDialog(`Answer “${task.title}”`, ["Send", "Not now"], work, ...content);
}

/**
 * The buttons that suit a task, with a place for their errors.
 * @param {Brief & { stranded_by?: string[] }} task
 * @param {?string} [need] why it needs a person, if it does
 */
export function actions(task, need) {
  const slot = errorSlot();
  /**
   * @param {string} label
   * @param {() => Promise<unknown>} work
   * @param {string} [style]
   */
  const action = (label, work, style) => button(label, guarded(slot, work), style);
  const args = { task_id: task.id };
  const gate = need && need in REJECTIONS && need;
  const free = async () => {
    for (const id of task.stranded_by ?? []) await act("task remove-dep", { to_task: task.id, from_task: id });
  };
  const buttons = [
    gate === "question" && action("Answer", () => openAnswer(task), "primary"),
    gate && action("Approve", () => act("task approve", args), gate === "question" ? "" : "primary"),
    gate && action("Reject", () => openReject(task, gate)),
    task.status === "failed" && action("Retry", () => act("task retry", args), need ? "primary" : ""),
    Boolean(task.stranded_by?.length) && action("Go on without it", free),
    task.status === "ready" && action("Run next", () => act("task run-next", args)),
    !gate &&
      /^(claimed|running)$/.test(task.status) &&
      action("Pause", () => act("task pause", { ...args, force: true })),
    !gate && !/^(done|cancelled)/.test(task.status) && action("Cancel", () => openCancel(task)),
  ];
  return h("div", "actions", h("div", "buttons", buttons), slot);
}
