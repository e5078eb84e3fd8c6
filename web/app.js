// The board. On any change, of the plan or of the address, it reads what it shows afresh.
import { activity, refreshActivity } from "./lib/activity.js";
import { ApiError, ask } from "./lib/api.js";
import { fill, h } from "./lib/dom.js";
import { follow, paced } from "./lib/live.js";
import { errorSlot, showError } from "./lib/parts.js";
import { linkTo, place } from "./lib/route.js";
import { bannersView } from "./views/banners.js";
import { boardView } from "./views/board.js";
import { headerView } from "./views/header.js";
import { readNeeds } from "./views/needs.js";
import { projectForm, tokenForm } from "./views/welcome.js";

/** @import { Needs, Project, Status, View } from "./lib/types.js" */

const IDLE_REFRESH_MS = 10_000; // time passing, as for an agent's liveness, makes no event
const RETRY_MS = 2000;

/** All but the first view is fetched when it is wanted. */
const VIEWS = new Map([
  ["graph", async () => (await import("./views/graph.js")).graphView],
  ["team", async () => (await import("./views/team.js")).teamView],
  ["report", async () => (await import("./views/report.js")).reportView],
  ["search", async () => (await import("./views/search.js")).searchView],
]);

const header = headerView();
const banners = bannersView();
const offline = h("p", { class: "offline", role: "status", hidden: true }, "The connection is lost. Trying again…");
const problem = errorSlot();
const stage = h("div", "stage");
document.body.append(offline, header.element, h("main", {}, problem, banners.element, stage));

/** @type {{ key: string, view?: View }} */
let staged = { key: "" };
let following = { project: "", connected: true, stop: () => {} };
/** @type {{ projects: Project[], at: number }} */
let listed = { projects: [], at: 0 };
/** @type {{ element: HTMLElement, refresh: () => Promise<void> } | undefined} */
let detail;

/**
 * @param {string} key the stage changes only when this does
 * @param {() => View | HTMLElement} make
 */
function stageFor(key, make) {
  if (key !== staged.key) {
    const made = make();
    staged = made instanceof HTMLElement ? { key } : { key, view: made };
    fill(stage, made instanceof HTMLElement ? made : made.element);
    stage.ariaBusy = "true";
  }
  header.element.hidden = banners.element.hidden = !staged.view;
  return staged.view;
}

/** @param {string} project */
async function followProject(project) {
  if (project === following.project) return;
  following.stop();
  const { begun, stop } = follow(project, refresh, (connected) => (offline.hidden = following.connected = connected));
  following = { project, connected: true, stop };
  await begun;
}

/** No event tells of another project, so they are read again now and then. */
async function knownProjects() {
  const isListed = listed.projects.some(({ id }) => id === place("project"));
  if (!isListed || performance.now() - listed.at > IDLE_REFRESH_MS / 2) {
    const projects = await ask("project list").catch((error) => {
      if (error instanceof ApiError && error.code === "not_found") return [];
      throw error;
    });
    listed = { projects, at: performance.now() };
  }
  return listed.projects;
}

async function refreshDetail() {
  if (!detail && place("task")) {
    detail = (await import("./views/detail.js")).detailView();
    document.body.append(detail.element);
  }
  await detail?.refresh();
}

async function draw() {
  const projects = await knownProjects();
  if (projects.length === 0) {
    setTimeout(refresh, RETRY_MS);
    return stageFor("project", projectForm);
  }
  // In the address from now on, so that somebody else's `use` does not move this page.
  const first = projects.find((project) => project.current) ?? projects[0];
  if (!place("project")) {
    const linked = place("task") && (await ask("show", { task_id: place("task") }).catch(() => undefined));
    history.replaceState(null, "", linkTo({ project: linked?.project_id ?? first.id }));
  }
  await followProject(place("project") ?? first.id);

  /** @type {[Status, Needs, unknown]} */
  const [status, needs] = await Promise.all([ask("status"), readNeeds(), activity ?? refreshActivity()]);
  const [key, load] = [linkTo({ task: null }), VIEWS.get(place("q") ? "search" : (place("view") ?? ""))];
  const view = stageFor(key, (await load?.()) ?? boardView);
  header.show(projects, status, needs.total);
  document.querySelector(".skeleton")?.remove();
  await Promise.all([view?.refresh(status, needs), refreshDetail()]);
  stage.ariaBusy = null;
  await refreshActivity();
}

const refresh = paced(async () => {
  try {
    await draw();
    fill(problem);
    offline.hidden = following.connected;
  } catch (error) {
    const status = error instanceof ApiError ? error.status : 500;
    if (status === 401) {
      stageFor("token", tokenForm);
      offline.hidden = true;
    } else if (status === 0 || status === 503) {
      offline.hidden = false;
      setTimeout(refresh, RETRY_MS);
    } else {
      showError(problem, error);
      problem.append(h("a", { href: "#" }, "Back to the board"));
    }
  }
  document.querySelector(".skeleton")?.remove();
  stage.ariaBusy = null;
});

addEventListener("hashchange", () => refresh(true));
addEventListener("plan-changed", () => refresh(true));
addEventListener("activity", () => {
  if (!activity) return;
  header.showActivity(activity);
  banners.show(activity);
});
addEventListener("visibilitychange", () => document.hidden || refresh());
setInterval(() => {
  if (!document.hidden && place("view") !== "graph") refresh();
}, IDLE_REFRESH_MS);
refresh();
