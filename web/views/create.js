// The form for a new task.
import { act, ask } from "../lib/api.js";
import { field, fill, h, offer } from "../lib/dom.js";
import { paced } from "../lib/live.js";
import { button } from "../lib/parts.js";
import { place } from "../lib/route.js";
import { confirmDialog } from "./actions.js";

/** @import { Agent } from "../lib/types.js" */

const SUGGESTED = 5;

/** What was written in a form that was closed, until a task is made of it. */
const draft = { title: "", description: "" };

/** Ids, separated by commas. Words that are no id bring up the tasks that they match. */
function dependencyPicker() {
  const input = h("input", { name: "deps", placeholder: "Ids, or words to search for", autocomplete: "off" });
  const suggestions = h("p", "chips");
  const entries = () => input.value.split(",").map((entry) => entry.trim());

  /** @param {{ id: string, content: string }} hit */
  const suggestion = ({ id, content }) =>
    button(`${id} ${content.slice(0, 36)}`, () => {
      input.value = `${[...entries().slice(0, -1), id].join(", ")}, `;
      fill(suggestions);
      input.focus();
    });
  const search = paced(async () => {
    const query = entries().at(-1);
    const hits = query ? await ask("search", { query, limit: SUGGESTED }).catch(() => []) : [];
    fill(suggestions, hits.filter((/** @type {{ source: string }} */ hit) => hit.source === "task").map(suggestion));
  });
  input.addEventListener("input", () => search());
  return { element: h("div", {}, field("Depends on", input), suggestions), value: () => entries().filter(Boolean) };
}

export function openCreate() {
  const title = h("input", { name: "title", required: true, autofocus: true, autocomplete: "off" });
  const description = h("textarea", { name: "description", rows: 4 });
  Object.assign(title, { value: draft.title, oninput: () => (draft.title = title.value) });
  Object.assign(description, { value: draft.description, oninput: () => (draft.description = description.value) });
  const priority = h("input", { name: "priority", type: "number", value: 0, step: 1 });
  const assignee = h("select", { name: "assignee" });
  const approval = h("input", { name: "requires_approval", type: "checkbox" });
  const review = h("input", { name: "requires_review", type: "checkbox" });
  const dependencies = dependencyPicker();
  const parent = place("within");

  /** @param {Agent[]} agents */
  const offerAgents = (agents) =>
    offer(assignee, [["", "Automatic"], ...agents.map(({ name }) => /** @type {[string, string]} */ ([name, name]))]);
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
