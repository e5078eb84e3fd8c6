// The bar at the top: project, views, search, progress and filters.
import { figure, money } from "../lib/amounts.js";
import { fill, h, offer } from "../lib/dom.js";
import { button, meter, taskLink } from "../lib/parts.js";
import { go, linkTo, place } from "../lib/route.js";
import { tightest } from "./banners.js";
import { openCreate } from "./create.js";

/** @import { Activity, Project, Status } from "../lib/types.js" */

const THEME_KEY = "plandb.theme";
const VIEWS = [
  ["", "Board"],
  ["graph", "Graph"],
  ["team", "Team"],
  ["report", "Report"],
];

function themeButton() {
  const root = document.documentElement;
  root.dataset.theme = localStorage.getItem(THEME_KEY) ?? "";
  const click = () => {
    const isDark = root.dataset.theme
      ? root.dataset.theme === "dark"
      : matchMedia("(prefers-color-scheme: dark)").matches;
    localStorage.setItem(THEME_KEY, (root.dataset.theme = isDark ? "light" : "dark"));
  };
  return h("button", { class: "quiet", "aria-label": "Switch between light and dark", click }, "◐");
}

/**
 * An input whose value lives in the address.
 * @param {"q" | "kind" | "tag" | "agent"} key
 * @param {string} label
 */
function addressInput(key, label) {
  const input = h("input", { type: "search", name: key, placeholder: label, "aria-label": label, autocomplete: "off" });
  input.addEventListener("change", () => go({ [key]: input.value.trim() }));
  input.addEventListener("input", () => input.value === "" && go({ [key]: null }));
  const follow = () => (input.value = place(key) ?? "");
  addEventListener("hashchange", follow);
  follow();
  return input;
}

/** @param {Status} status */
function tally({ done, total, running, ready, in_review, pending, failed, reason }) {
  const counts = Object.entries({ running, ready, "in review": in_review, pending, failed });
  return [
    h("strong", {}, `${figure(done)} of ${figure(total)} done`),
    meter(done, total, "The project's progress"),
    ...counts.map(([name, number]) => number > 0 && h("span", "muted", `${figure(number)} ${name}`)),
    reason === "stuck" && h("span", "badge failed", "stuck"),
  ];
}

/** @param {Activity} activity */
function spent({ budget, usage }) {
  if (!budget) return [usage.cost !== null && h("span", "muted", `cost ${money(usage.cost)}`)];
  const { used, words, tone } = tightest(budget);
  return [h("span", "muted", `Budget ${words}`), h("span", tone, meter(used, 1, "The budget"))];
}

/** @param {HTMLInputElement} search */
function listenForKeys(search) {
  /** @type {Record<string, () => void>} */
  const keys = { "/": () => search.focus(), n: openCreate };
  VIEWS.forEach(([view], index) => (keys[index + 1] = () => go({ view, q: null })));
  addEventListener("keydown", (event) => {
    const isBusy = document.querySelector("dialog[open], input:focus, textarea:focus, select:focus");
    if (isBusy || event.ctrlKey || event.metaKey || event.altKey || !Object.hasOwn(keys, event.key)) return;
    event.preventDefault();
    keys[event.key]();
  });
}

export function headerView() {
  const projects = h("select", { "aria-label": "Project" });
  projects.addEventListener("change", () => go({ project: projects.value, within: null, task: null, q: null }));
  const tabs = VIEWS.map(([, name], index) => h("a", { title: `Key: ${index + 1}` }, name));
  const search = addressInput("q", "Search  /");
  const progress = h("div", "progress");
  const [cost, subtree] = [h("div", "spent"), h("p", "subtree")];
  const filters = h(
    "div",
    "filters",
    addressInput("kind", "Kind"),
    addressInput("tag", "Tag"),
    addressInput("agent", "Agent"),
  );
  const unfold = button("Filter", () => (unfold.ariaExpanded = `${unfold.ariaExpanded !== "true"}`), "unfold");
  unfold.ariaExpanded = `${Boolean(place("kind") || place("tag") || place("agent"))}`;
  const create = button("New task", openCreate, "primary");
  create.title = "Key: n";
  listenForKeys(search);

  const brand = h(
    "h1",
    "brand",
    h("img", { src: "icon.svg", alt: "", width: 22, height: 22 }),
    h("span", {}, "plandb"),
  );
  const top = h(
    "div",
    "bar",
    brand,
    projects,
    h("nav", { "aria-label": "Views" }, tabs),
    search,
    themeButton(),
    create,
  );
  return {
    element: h(
      "header",
      { class: "top", hidden: true },
      top,
      h("div", "bar", progress, cost, unfold, subtree, filters),
    ),
    /** @param {Activity} activity */
    showActivity: (activity) => fill(cost, spent(activity)),
    /**
     * @param {Project[]} all
     * @param {Status} status
     * @param {number} needed how many tasks wait for a person
     */
    show(all, status, needed) {
      const label = (/** @type {Project} */ { name, status: state }) =>
        state === "active" ? name : `${name} (${state})`;
      offer(
        projects,
        all.map((project) => [project.id, label(project)]),
        status.id,
      );
      VIEWS.forEach(([view], index) => {
        tabs[index].href = linkTo({ view, q: null });
        tabs[index].ariaCurrent = view === (place("view") ?? "") && !place("q") ? "page" : null;
      });
      fill(progress, tally(status));
      const within = place("within");
      if (subtree.dataset.shown !== location.hash) {
        fill(subtree, within && ["Only ", taskLink(within), h("a", { href: linkTo({ within: null }) }, "Show all")]);
        subtree.dataset.shown = location.hash;
      }
      filters.hidden = unfold.hidden = Boolean(place("view") || place("q"));
      document.title = `${needed ? `(${needed}) ` : ""}${status.name} · plandb`;
    },
  };
}
