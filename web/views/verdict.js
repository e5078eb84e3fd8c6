// Where a task that waits for a person gets its answer, or its verdict. It covers nothing, so the diff stays in sight.
import { act } from "../lib/api.js";
import { field, h } from "../lib/dom.js";
import { button, errorSlot, guarded } from "../lib/parts.js";
import { REJECTIONS } from "./actions.js";

/** @import { Task } from "../lib/types.js" */

/** What was written for each task and not sent, so that a look at another task loses nothing. */
const drafts = new Map();

/** @type {Record<string, string>} */
const HEADINGS = { review: "Your review", approval: "It needs your approval", question: "Its agent asks" };

/**
 * @param {Task} task
 * @returns {"review" | "question" | "approval" | null}
 */
export function needOf(task) {
  if (task.status === "in_review") return task.at_gate ? null : "review";
  if (task.asks.at(-1)?.status === "open") return "question";
  return task.status === "pending" && task.approval_status === "pending" ? "approval" : null;
}

/**
 * @param {Task} task
 * @param {"review" | "question" | "approval"} need
 */
export function verdictForm(task, need) {
  const [slot, isQuestion, key] = [errorSlot(), need === "question", `${task.id} ${need}`];
  const words = h("textarea", { rows: 3, required: isQuestion });
  words.addEventListener("input", () => drafts.set(key, words.value));
  words.value = drafts.get(key) ?? "";
  /**
   * @param {string} command
   * @param {string} name of the argument that takes the words
   */
  const send = (command, name) =>
    guarded(slot, () =>
      act(command, { task_id: task.id, [name]: words.value || undefined }).then(() => drafts.delete(key)),
    );
  const buttons = [
    isQuestion && h("button", "primary", "Answer"),
    button("Approve", send("task approve", "comment"), isQuestion ? "" : "primary"),
    button("Reject", send("task reject", "comment")),
  ];
  return h(
    "form",
    { class: "verdict", submit: send("task answer", "text") },
    h("h3", {}, HEADINGS[need]),
    isQuestion && h("p", "text", task.asks.at(-1)?.text),
    field(isQuestion ? "Your answer" : "Comment", words),
    h("div", "buttons", buttons),
    h("p", "hint", `Reject: ${REJECTIONS[need]}`),
    slot,
  );
}

/**
 * Begins a line of the comment with a place in the diff.
 * @param {Element} scope
 * @param {string} place
 */
export function quote(scope, place) {
  const words = /** @type {?HTMLTextAreaElement} */ (scope.querySelector(".verdict textarea"));
  if (!words) return;
  words.value = `${words.value.replace(/(?<=[^\n])$/, "\n")}${place}: `;
  words.dispatchEvent(new Event("input"));
  words.focus();
}
