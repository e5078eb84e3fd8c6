// Correcting the plan from a task: its fields, its place, its time and what it waits for.
import { act } from "../lib/api.js";
import { field, h, offer } from "../lib/dom.js";
import { button, confirmDialog, errorSlot, guarded } from "../lib/parts.js";
import { taskPicker } from "./picker.js";
import { openPreviewed } from "./preview.js";

/** @import { Task } from "../lib/types.js" */

/**
 * Only what was changed is sent, so an agent's edit of another field meanwhile stands.
 * @param {Task} task
 */
function openEdit(task) {
  const controls = {
    title: h("input", { required: true, autofocus: true, value: task.title }),
    description: h("textarea", { rows: 8 }, task.description),
    post_condition: h("textarea", { rows: 3 }, task.post_condition),
    priority: h("input", { type: "number", step: 1, required: true, value: task.priority }),
    assignee: h("input", { value: task.assignee, placeholder: "Any" }),
    kind: h("input", { required: true, value: task.kind }),
    tags: h("input", { value: task.tags.join(", ") }),
  };
  const review = h("input", { type: "checkbox", checked: task.requires_review });
  const values = () => ({
    ...Object.fromEntries(Object.entries(controls).map(([name, control]) => [name, control.value])),
    tags: controls.tags.value.split(",").flatMap((tag) => tag.trim() || []),
    requires_review: review.checked,
  });
  const first = new Map(Object.entries(values()));
  async function save() {
    const changes = Object.entries(values()).filter(([name, value]) => `${value}` !== `${first.get(name)}`);
    if (changes.length > 0) await act("task update", { task_id: task.id, ...Object.fromEntries(changes) });
  }
  confirmDialog(
    `Edit ${task.id}`,
    ["Save", "Close"],
    save,
    field("Title", controls.title),
    field("Description", controls.description),
    field("Acceptance", controls.post_condition),
    h("div", "pair", field("Priority (higher goes first)", controls.priority), field("Agent", controls.assignee)),
    h("div", "pair", field("Kind", controls.kind), field("Tags", controls.tags)),
    h("label", "check", review, "Requires review of its result"),
  );
}

/** @param {Task} task */
function openReopen(task) {
  const reason = h("textarea", { rows: 3, autofocus: true });
  return openPreviewed(
    "reopen",
    task,
    { title: `Reopen “${task.title}”?`, labels: ["Reopen", "Leave it"], further: "Also reopen what followed from it" },
    {
      element: field("What was wrong, for whoever does it again", reason),
      args: () => ({ reason: reason.value || undefined }),
    },
  );
}

/** @param {Task} task */
function openMove(task) {
  const parent = taskPicker("New parent", { autofocus: true });
  const move = () => {
    const [parent_task_id] = parent.value();
    return act("task move", { task_id: task.id, parent_task_id, top: !parent_task_id });
  };
  const hint = h("p", "muted", "It keeps its subtasks and dependencies. With no parent, it moves to the top.");
  confirmDialog(`Move “${task.title}”`, ["Move", "Not now"], move, hint, parent.element);
}

/** @type {[string, string][]} */
const DELAYS = [
  ["1h", "For an hour"],
  ["8h", "For eight hours"],
  ["1d", "For a day"],
  ["1w", "For a week"],
  ["", "Until a time…"],
];

/** @param {Task} task */
function openDefer(task) {
  const [delay, moment] = [h("select", { autofocus: true }), h("input", { type: "datetime-local" })];
  const until = field("Until", moment);
  const adjust = () => (moment.required = !(until.hidden = delay.value !== ""));
  offer(delay, DELAYS, DELAYS[0][0]);
  delay.addEventListener("change", adjust);
  adjust();
  const isHeld = /^(claimed|running)$/.test(task.status);
  const defer = () => {
    const time = delay.value ? { for: delay.value } : { until: new Date(moment.value).toISOString() };
    return act("task defer", { task_id: task.id, ...time, force: isHeld || undefined });
  };
  const hint = `Nobody starts it, or its subtasks, until then.${isHeld ? ` It is taken from ${task.agent_id} now.` : ""}`;
  confirmDialog(
    `Defer “${task.title}”`,
    ["Defer", "Not now"],
    defer,
    h("p", "muted", hint),
    field("How long", delay),
    until,
  );
}

/** @param {Task} task */
function openAddDependency(task) {
  const upstream = taskPicker("It waits for", { required: true, autofocus: true });
  const add = () => act("task add-dep", { to_task: task.id, from_task: upstream.value()[0] });
  confirmDialog(`Add a dependency to “${task.title}”`, ["Add", "Not now"], add, upstream.element);
}

/**
 * @param {Task} task
 * @param {string} upstream
 * @param {string} title the upstream's
 */
export function dependencyRemover(task, upstream, title) {
  const slot = errorSlot();
  const click = guarded(slot, () => act("task remove-dep", { to_task: task.id, from_task: upstream }));
  return [
    h("button", { class: "link remove", "aria-label": `Remove the dependency on ${title}`, click }, "Remove"),
    slot,
  ];
}

/**
 * The corrections that suit a task, with a place for their errors.
 * @param {Task} task
 */
export function corrections(task) {
  const slot = errorSlot();
  /**
   * @param {string} label
   * @param {(task: Task) => unknown} work
   */
  const action = (label, work) =>
    button(
      label,
      guarded(slot, async () => work(task)),
    );
  const isFinished = /^(done|cancelled)/.test(task.status);
  const isDeferred = task.waits_for.some(({ id, why }) => why === "deferred" && id === task.id);
  const buttons = [
    isFinished && action("Reopen", openReopen),
    action("Edit", openEdit),
    action("Move", openMove),
    isDeferred && action("End the deferral", () => act("task defer", { task_id: task.id, for: 0 })),
    !isFinished && !isDeferred && !task.flow && task.status !== "in_review" && action("Defer", openDefer),
    !isFinished && action("Add dependency", openAddDependency),
  ];
  return h("div", "actions", h("div", "buttons", buttons), slot);
}
