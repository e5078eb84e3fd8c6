// What a task's agents printed and changed, beside the task.
import { h, offer, sync } from "../lib/dom.js";
import { spoken } from "../lib/parts.js";
import { go, linkTo, place } from "../lib/route.js";
import { diffView } from "./diff.js";
import { logView } from "./log.js";

/** @import { Attempt, Task } from "../lib/types.js" */

/**
 * Each run that may have printed something, the latest last. A review's key is its number after an "r".
 * @param {Task} task
 */
function runsOf(task) {
  const claims = task.ledger.filter((row, index) => row.attempt > 0 && task.ledger[index - 1]?.attempt !== row.attempt);
  return [
    ...claims.map((row) => ({
      ...row,
      key: `${row.attempt}`,
      name: `Attempt ${row.attempt}`,
      whose: { attempt: row.attempt },
    })),
    ...task.reviews.map((row) => ({
      ...row,
      key: `r${row.number}`,
      name: `Review ${row.number}`,
      whose: { review: row.number },
    })),
  ].sort((a, b) => a.attempt - b.attempt);
}

/** @param {Attempt} run a review that has ended has said all in its comment */
const isNews = ({ number, outcome }) => !number || outcome === "running";

/** @param {Task} task */
function captionOf({ status, receipt }) {
  if (status === "in_review") return "as handed in";
  if (status.startsWith("done")) return receipt?.commit ? "as it landed" : "as it was finished";
  return "so far";
}

export function evidenceView() {
  const [tabs, pane] = [h("nav", { "aria-label": "Evidence" }), h("div", "pane")];
  const choice = h("select", { "aria-label": "Attempt" });
  choice.addEventListener("change", () => go({ pane: "output", log: choice.value }));
  const element = h("section", { class: "evidence", hidden: true }, h("div", "tabs", tabs, choice), pane);

  /**
   * @param {Task} task
   * @param {{ output: boolean, changes: boolean }} has
   */
  function show(task, has) {
    const runs = runsOf(task);
    const names = [has.changes && "changes", has.output && runs.length > 0 && "output"].flatMap((name) => name || []);
    const isHandedIn = /^(in_review|done)/.test(task.status);
    const open = [place("pane"), isHandedIn ? "changes" : "output", ...names].find((name) =>
      names.includes(name ?? ""),
    );
    const run = runs.find(({ key }) => key === place("log")) ?? runs.findLast(isNews) ?? runs.at(-1);
    element.hidden = !open;

    const links = names.map((name) => ({ name, href: linkTo({ pane: name }), isOpen: name === open }));
    sync(
      tabs,
      links,
      ({ name }) => name,
      ({ name, href, isOpen }) =>
        h("a", { href, "aria-current": isOpen && "page" }, name === "changes" ? "Changes" : "Output"),
    );
    choice.hidden = open !== "output";
    offer(
      choice,
      runs.map(({ key, name, agent_id, outcome }) => [key, `${name} · ${agent_id ?? "default"} · ${spoken(outcome)}`]),
      run?.key,
    );

    const log = run && { task_id: task.id, ...run.whose, isTranscript: Boolean(run.runner) };
    const diff = { task_id: task.id, attempt: task.attempt, caption: captionOf(task) };
    /** @type {(typeof diff | NonNullable<typeof log>)[]} */
    const shown = open === "changes" ? [diff] : open && log ? [log] : [];
    sync(
      pane,
      shown,
      () => "",
      (what) => {
        if ("caption" in what) return diffView(task.id, what.caption);
        const { isTranscript, ...whose } = what;
        return logView(
          whose,
          "Nothing has been printed. Only a job of plandb work leaves its output here.",
          isTranscript,
        );
      },
    );
  }
  function clear() {
    pane.replaceChildren();
    element.hidden = true;
  }
  return { element, show, clear };
}
