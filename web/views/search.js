// What a search finds: tasks, notes, context and messages.
import { count } from "../lib/amounts.js";
import { askPage } from "../lib/api.js";
import { fill, h, sync } from "../lib/dom.js";
import { taskLink } from "../lib/parts.js";
import { linkTo, place } from "../lib/route.js";

/** @import { View } from "../lib/types.js" */

const SHOWN = 50;

/** @param {{ source: string, id: string, task_id: ?string, content: string, excerpt: string }} hit */
function hitRow({ source, id, task_id, content, excerpt }) {
  const line = content.split("\n", 1)[0].replace(/(?<=^.{120}).+/u, "…");
  return h(
    "li",
    { class: "card", "data-task": task_id },
    h("h3", "title", task_id ? taskLink(task_id, line) : line),
    h("p", "facts", h("span", "chip", source), h("span", "id", id)),
    !line.includes(excerpt) && h("p", "detail", excerpt),
  );
}

/** @returns {View} */
export function searchView() {
  const heading = h("h2");
  const list = h("ul", "cards");
  return {
    element: h("section", { class: "column results", "aria-label": "Search results" }, heading, list),
    async refresh() {
      const { items, total } = await askPage("search", { query: place("q"), limit: SHOWN });
      const part = items.length < total && `The best ${items.length} of `;
      fill(
        heading,
        part,
        `${count(total, "result")} for “${place("q")}”`,
        h("a", { href: linkTo({ q: null }) }, "Clear"),
      );
      sync(list, items, (hit) => hit.id, hitRow);
    },
  };
}
