// The plan as a tree that opens a level at a time: what there is to see when there can be no picture.
import { figure } from "../lib/amounts.js";
import { askPage } from "../lib/api.js";
import { h, sync } from "../lib/dom.js";
import { badge, button, taskLink } from "../lib/parts.js";

/** @import { Card } from "../lib/types.js" */

const PAGE = 100;

/**
 * @param {string} [parent] the top of the plan by default
 * @returns {{ element: HTMLElement, refresh: () => Promise<void> }}
 */
export function treeView(parent) {
  let limit = PAGE;
  /** @type {Map<string, ReturnType<typeof treeView>>} */
  const opened = new Map();
  const changed = () => dispatchEvent(new Event("plan-changed"));
  const list = h("ul");
  const more = button("", () => {
    limit += PAGE;
    changed();
  });
  more.hidden = true;

  /** @param {Card & { isOpen: boolean }} task */
  function row(task) {
    const click = () => {
      if (!opened.delete(task.id)) opened.set(task.id, treeView(task.id));
      changed();
    };
    const label = `Subtasks of ${task.title}`;
    const toggle = { class: "toggle", "aria-expanded": `${task.isOpen}`, "aria-label": label, click };
    const tally = task.is_composite && h("span", "muted", `${task.children_done}/${task.children} done`);
    const lead = task.is_composite ? h("button", toggle, task.isOpen ? "▾" : "▸") : h("span", "toggle");
    const line = h("p", {}, lead, badge(task.status), taskLink(task.id, task.title), tally);
    return h("li", {}, line, opened.get(task.id)?.element);
  }

  async function refresh() {
    const level = parent ? { parent_task_id: parent } : { only: "top" };
    const page = await askPage("list", { ...level, limit, cards: true, all: true });
    await Promise.all([...opened.values()].map((subtree) => subtree.refresh()));
    const tasks = page.items.map((task) => ({ ...task, isOpen: opened.has(task.id) }));
    sync(list, tasks, (task) => task.id, row);
    more.hidden = page.items.length >= page.total;
    more.textContent = `Show more (${page.items.length} of ${figure(page.total)})`;
  }
  return { element: h("div", "tree", list, more), refresh };
}
