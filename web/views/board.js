// The three columns.
import { figure } from "../lib/amounts.js";
import { askPage } from "../lib/api.js";
import { fill, h, sync } from "../lib/dom.js";
import { button } from "../lib/parts.js";
import { place } from "../lib/route.js";
import { card, withTitles } from "./card.js";
import { openCreate } from "./create.js";
import { flowsView } from "./flows.js";
import { landingView } from "./landing.js";
import { needsView } from "./needs.js";

/** @import { Flow, Status, View } from "../lib/types.js" */

const PAGE = 20;

/** A column lists its groups of states one after another: a night's reviews must not hide what is running. */
const COLUMNS = [
  { name: "Queued", groups: [["ready", "pending", "failed"]], order: "queue", empty: "Nothing is waiting." },
  { name: "Active", groups: [["claimed", "running"], ["in_review"]], order: "created", empty: "No agent is at work." },
  { name: "Done", groups: [["done", "done_partial"]], order: "recent", empty: "Nothing is done yet." },
];

/** @param {(typeof COLUMNS)[number]} column */
function columnView({ name, groups, order, empty }) {
  let limit = PAGE;
  const total = h("span", "count");
  const list = h("ul", "cards");
  const footer = h("footer", "muted");
  const more = button("Show more", () => {
    limit += PAGE;
    dispatchEvent(new Event("plan-changed"));
  });
  const heading = h("h2", {}, name, total);
  const element = h("section", { class: "column", "aria-label": name }, heading, list, h("div", "more", footer, more));
  more.hidden = true;

  /** @param {Status} counts */
  async function refresh(counts) {
    const filters = { within: place("within"), kind: place("kind"), tag: place("tag"), agent_id: place("agent") };
    const wanted = { ...filters, order, limit, cards: true, only: "leaves", all: true };
    const present = groups.filter((group) =>
      Object.entries(counts).some(([state, some]) => some && group.includes(state)),
    );
    const pages = await Promise.all(present.map((status) => askPage("list", { ...wanted, status })));
    const page = {
      items: pages.flatMap(({ items }) => items).slice(0, limit),
      total: pages.reduce((sum, { total: own }) => sum + own, 0),
    };
    const cards = await withTitles(page.items);
    fill(total, figure(page.total));
    sync(list, cards, (task) => task.id, card);
    more.hidden = page.items.length >= page.total;
    const none = filters.kind || filters.tag || filters.agent_id ? "No task matches the filter." : empty;
    fill(footer, page.total === 0 ? none : !more.hidden && `${page.items.length} of ${figure(page.total)}`);
  }
  return { element, refresh };
}

const HOW_TO_BEGIN = 'plandb add "Design the schema"\nplandb import plan.yaml\nplandb work -- your-agent';

/** @param {Flow} flow one that waits only for its steps needs no row, since they are cards */
const waitsForMoreThanSteps = (flow) => flow.flow_stage === "listening" || flow.is_unknown;

/** @returns {View} */
export function boardView() {
  const [needs, flows] = [needsView(), flowsView()];
  const columns = COLUMNS.map(columnView);
  const grid = h(
    "div",
    { class: "columns", hidden: true },
    columns.map((column) => column.element),
  );
  const empty = h(
    "section",
    { class: "empty", hidden: true },
    h("h2", {}, "This project has no tasks yet"),
    h("p", "muted", "Add the first one here, or from a terminal in the project's folder. Then start an agent."),
    h("pre", {}, HOW_TO_BEGIN),
    button("Add the first task", openCreate, "primary"),
  );
  return {
    element: h("div", "board", needs.element, landingView(), flows.element, empty, grid),
    async refresh(status, firstNeeds) {
      await Promise.all([
        needs.refresh(firstNeeds),
        flows.refresh(status.flows.filter(waitsForMoreThanSteps)),
        ...columns.map((column) => column.refresh(status)),
      ]);
      grid.hidden = status.total === 0;
      empty.hidden = status.total > 0;
    },
  };
}
