// A change that reaches other tasks is shown before it is made.
import { count } from "../lib/amounts.js";
import { act, ask, ownName } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { confirmDialog, errorSlot, guarded } from "../lib/parts.js";
import { titlesOf } from "../lib/titles.js";

/** @import { Brief } from "../lib/types.js" */

const NAMED = 8;

/**
 * @param {"cancel" | "reopen"} change
 * @param {Brief} task
 * @param {boolean} cascade
 */
async function preview(change, task, cascade) {
  const reply = await ask("what-if", { mutation_type: change, task_id: task.id, cascade, agent_id: await ownName() });
  const { effect } = reply;
  const reopened = new Set(reply.reopened);
  /** @type {string[]} */
  const followers = (reply.built_on_it ?? []).flatMap((/** @type {Brief} */ { id }) => (reopened.has(id) ? [] : id));
  /** @type {[string, string[]][]} */
  const groups = [
    ["would be cancelled", effect.cancelled],
    ["would be reopened", [...reopened]],
    ["followed from it, and would be left alone", followers],
    [change === "cancel" ? "would be stopped while running" : "would go on running", effect.running_affected],
    ["would be stranded", effect.stranded],
    ["would have to wait again", effect.blocked_now],
    ["would become ready", effect.ready_now.filter((/** @type {string} */ id) => !reopened.has(id))],
  ];
  const titles = await titlesOf(groups.flatMap(([, ids]) => ids.slice(0, NAMED)));
  const items = groups.map(([label, ids]) => {
    const named = ids.slice(0, NAMED).map((id) => h("li", {}, titles[id], " ", h("span", "id", id)));
    const more = ids.length > NAMED && h("li", "muted", `and ${ids.length - NAMED} more`);
    return (
      ids.length > 0 && h("li", {}, h("strong", {}, `${count(ids.length, "task")} ${label}`), h("ul", {}, named, more))
    );
  });
  return { list: h("ul", "effects", items), reachesFurther: effect.stranded.length + followers.length > 0 };
}

/**
 * @param {"cancel" | "reopen"} change
 * @param {Brief} task
 * @param {{ title: string, labels: [string, string], further: string }} words
 * @param {{ element: HTMLElement, args: () => object }} [extra] a field of the change's own
 */
export async function openPreviewed(change, task, { title, labels, further }, extra) {
  let shown = await preview(change, task, false);
  let cascade = false; // as previewed, so that what is done is what was shown
  const slot = errorSlot();
  const toggle = h("input", { type: "checkbox" });
  toggle.addEventListener(
    "change",
    guarded(slot, async () => {
      const wanted = toggle.checked;
      const next = await preview(change, task, wanted);
      shown.list.replaceWith(next.list);
      [shown, cascade, toggle.checked] = [next, wanted, wanted];
    }),
  );
  const option = shown.reachesFurther && h("label", "check", toggle, further);
  const work = () => act(`task ${change}`, { task_id: task.id, cascade, ...extra?.args() });
  confirmDialog(title, labels, work, shown.list, option, slot, extra?.element ?? false);
}
