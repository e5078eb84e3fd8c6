// The form for a new task.
import { act, ask } from "../lib/api.js";
import { field, h, offer } from "../lib/dom.js";
import { confirmDialog, isAgent } from "../lib/parts.js";
import { place } from "../lib/route.js";
import { taskPicker } from "./picker.js";

/** @import { Agent } from "../lib/types.js" */

/** What was written in a form that was closed, until a task is made of it. */
const draft = { title: "", description: "" };

export function openCreate() {
  const title = h("input", { name: "title", required: true, autofocus: true, autocomplete: "off" });
  const description = h("textarea", { name: "description", rows: 4 });
  Object.assign(title, { value: draft.title, oninput: () => (draft.title = title.value) });
  Object.assign(description, { value: draft.description, oninput: () => (draft.description = description.value) });
  const priority = h("input", { name: "priority", type: "number", value: 0, step: 1 });
  const assignee = h("select", { name: "assignee" });
  const approval = h("input", { name: "requires_approval", type: "checkbox" });
  const review = h("input", { name: "requires_review", type: "checkbox" });
  const dependencies = taskPicker("Depends on", { takesMany: true });
  const parent = place("within");

  /** @param {Agent[]} agents */
  const offerAgents = (agents) =>
    offer(assignee, [
      ["", "Automatic"],
      ...agents.filter(isAgent).map(({ name }) => /** @type {[string, string]} */ ([name, name])),
    ]);
  offerAgents([]);
  void ask("agent list").then(offerAgents, () => {}); // automatic routing needs no list

  const create = () =>
    act("add", {
      title: title.value,
      description: description.value,
      priority: Number(priority.value),
      deps: dependencies.value(),
      assignee: assignee.value,
      parent_task_id: parent,
      requires_approval: approval.checked,
      requires_review: review.checked,
    }).then(() => Object.assign(draft, { title: "", description: "" }));
  confirmDialog(
    parent ? `New task in ${parent}` : "New task",
    ["Create", "Close"],
    create,
    field("Title", title),
    field("Description", description),
    h("div", "pair", field("Priority (higher goes first)", priority), field("Agent", assignee)),
    dependencies.element,
    h("label", "check", approval, "Requires approval before it starts"),
    h("label", "check", review, "Requires review of its result"),
  );
}
