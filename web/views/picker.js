// A field for tasks' ids. Words that are no id bring up the tasks that they match.
import { ask } from "../lib/api.js";
import { field, fill, h } from "../lib/dom.js";
import { paced } from "../lib/live.js";
import { button } from "../lib/parts.js";

const SUGGESTED = 5;

/**
 * @param {string} label
 * @param {{ takesMany?: boolean, required?: boolean, autofocus?: boolean }} [options] several go between commas
 */
export function taskPicker(label, { takesMany = false, ...attributes } = {}) {
  const placeholder = `${takesMany ? "Ids" : "An id"}, or words to search for`;
  const input = h("input", { ...attributes, placeholder, autocomplete: "off" });
  const suggestions = h("p", "chips");
  const entries = () => (takesMany ? input.value.split(",") : [input.value]).map((entry) => entry.trim());

  /** @param {{ id: string, content: string }} hit */
  const suggestion = ({ id, content }) =>
    button(`${id} ${content.split("\n")[0].slice(0, 48)}`, () => {
      input.value = takesMany ? `${[...entries().slice(0, -1), id].join(", ")}, ` : id;
      fill(suggestions);
      input.focus();
    });
  const search = paced(async () => {
    const query = entries().at(-1);
    const hits = query ? await ask("search", { query, limit: SUGGESTED }).catch(() => []) : [];
    fill(suggestions, hits.filter((/** @type {{ source: string }} */ hit) => hit.source === "task").map(suggestion));
  });
  input.addEventListener("input", () => search());
  return { element: h("div", {}, field(label, input), suggestions), value: () => entries().filter(Boolean) };
}
