// What a person can do to a task, wherever it is shown.
import { act, ask } from "../lib/api.js";
import { field, h } from "../lib/dom.js";
import { button, confirmDialog, errorSlot, guarded } from "../lib/parts.js";
import { go } from "../lib/route.js";
import { openPreviewed } from "./preview.js";

/** @import { Brief } from "../lib/types.js" */

/** @param {Brief} task */
const openCancel = (task) =>
  openPreviewed("cancel", task, {
    title: `Cancel “${task.title}”?`,
    labels: ["Cancel the task", "Keep it"],
    further: "Also cancel everything that it holds back",
  });

/** @type {Record<string, string>} */
export const REJECTIONS = {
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
    gate === "review" && button("Review", () => go({ task: task.id }), "primary"),
    gate && action("Approve", () => act("task approve", args), gate === "approval" ? "primary" : ""),
    gate && action("Reject", () => openReject(task, gate)),
    task.status === "failed" && action("Retry", () => act("task retry", args), need ? "primary" : ""),
    Boolean(task.stranded_by?.length) && action("Go on without it", free),
    task.status === "ready" && action("Run next", () => act("task run-next", args)),
    !gate &&
      /^(claimed|running)$/.test(task.status) &&
      action("Pause", () => act("task pause", { ...args, force: true })),
    !gate && !/^(done|cancelled)/.test(task.status) && action("Cancel", () => openCancel(task), "cancel"),
  ];
  return h("div", "actions", h("div", "buttons", buttons), slot);
}
