// A task's change, file by file, a page at a time.
import { count, figure } from "../lib/amounts.js";
import { read } from "../lib/api.js";
import { fill, h } from "../lib/dom.js";
import { paced } from "../lib/live.js";
import { button, errorSlot, guarded, showError } from "../lib/parts.js";
import { visibleName } from "../lib/visible.js";
import { patchView } from "./patch.js";

/** @import { ChangedFile, DiffPage } from "../lib/types.js" */

const FILTERED_PAST = 5;
const MOVED_ON = "The change has moved on since this was read. Refresh it.";

/** @param {{ added: ?number, removed: ?number }} lines */
const tally = ({ added, removed }) =>
  added !== null && h("span", "tally", h("ins", {}, `+${figure(added)}`), h("del", {}, `−${figure(removed ?? 0)}`));

/**
 * @param {ChangedFile} file
 * @param {(from: number) => Promise<ChangedFile>} readOn
 */
function fileView(file, readOn) {
  const name = h("span", "path", file.old_path && [...visibleName(file.old_path), " → "], visibleName(file.path));
  const status = file.status !== "changed" && h("span", `badge ${file.status}`, file.status);
  const summary = h("summary", {}, name, status, tally(file));
  return h("details", { class: "file", open: true, "data-path": file.path }, summary, patchView(file, readOn));
}

/**
 * A click on a line's number tells the page, by a "quote" event with its place.
 * @param {string} task_id
 * @param {string} caption what the change is of
 */
export function diffView(task_id, caption) {
  const [slot, files, summary, left] = [
    errorSlot(),
    h("div", "files"),
    h("p", "facts", "Loading…"),
    h("span", "muted"),
  ];
  const filter = h("input", { type: "search", placeholder: "Find a file", "aria-label": "Find a file", hidden: true });
  const more = button("Show more files", guarded(slot, showMore), "small");
  /** @type {DiffPage | undefined} */
  let last;
  let match = "";
  more.hidden = true;

  /**
   * @param {Record<string, unknown>} args
   * @returns {Promise<DiffPage>} more of the same revision
   */
  async function sequel(args) {
    const page = await read("diff read", { task_id, ...args });
    if (page.revision !== last?.revision) throw new Error(MOVED_ON);
    return page;
  }

  /** @param {DiffPage} page */
  function add(page) {
    last = page;
    const rest = (/** @type {number} */ offset) => async (/** @type {number} */ from) =>
      (await sequel({ offset, limit: 1, from })).files[0];
    files.append(...page.files.map((file) => fileView(file, rest(file.index))));
    more.hidden = page.left === 0;
    fill(left, page.left > 0 && `${figure(page.total - page.left)} of ${count(page.total, "file")}`);
  }

  async function showMore() {
    const after = last;
    const page = await sequel({ match, offset: (last?.files.at(-1)?.index ?? -1) + 1 });
    if (last === after) add(page);
  }

  const load = paced(async () => {
    try {
      const wanted = filter.value.trim();
      /** @type {DiffPage} */
      const page = await read("diff read", { task_id, match: wanted });
      match = wanted;
      fill(slot);
      fill(files);
      add(page);
      filter.hidden &&= page.total <= FILTERED_PAST;
      const none = match ? "No file matches" : "No file has changed";
      fill(summary, h("strong", {}, page.total > 0 ? count(page.total, "file") : none), page.total > 0 && tally(page));
      summary.append(h("span", "muted", caption));
    } catch (error) {
      fill(summary);
      if (Reflect.get(Object(error), "code") === "not_found") fill(summary, "No change of this task is on record.");
      else showError(slot, error);
    }
  });
  filter.addEventListener("input", () => load());
  load();

  const fold = () => {
    const all = [...files.querySelectorAll("details")];
    const opens = all.every((file) => !file.open);
    for (const file of all) file.open = opens;
  };
  const tools = [filter, button("Fold", fold, "small"), button("Refresh", () => load(true), "small")];
  return h("div", "diff", h("div", "extent", summary, tools), slot, files, h("div", "more", left, more));
}
