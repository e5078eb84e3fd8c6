// The board. On any change, of the plan or of the address, it reads what it shows afresh.
import { ApiError, ask } from "./lib/api.js";
import { fill, h } from "./lib/dom.js";
import { follow, paced } from "./lib/live.js";
import { errorSlot, refreshTimes, showError } from "./lib/parts.js";
import { linkTo, place } from "./lib/route.js";
import { boardView } from "./views/board.js";
import { detailView } from "./views/detail.js";
import { graphView } from "./views/graph.js";
import { headerView } from "./views/header.js";
import { searchView } from "./views/search.js";
import { teamView } from "./views/team.js";
import { projectForm, tokenForm } from "./views/welcome.js";

/** @import { Project, Status, View } from "./lib/types.js" */

const IDLE_REFRESH_MS = 10_000; // time passing, as for an agent's liveness, makes no event
const RETRY_MS = 2000;

const header = headerView();
const detail = detailView();
const offline = h("p", { class: "offline", role: "status", hidden: true }, "The connection is lost. Trying again…");
const problem = errorSlot();
const stage = h("div");
document.body.append(offline, header.element, h("main", {}, problem, stage), detail.element);

/** @type {{ key: string, view?: View }} */
let staged = { key: "" };
let following = { project: "", connected: true, stop: () => {} };

/**
 * @param {string} key the stage changes only when this does
 * @param {() => View | HTMLElement} make
 */
function stageFor(key, make) {
  if (key !== staged.key) {
    const made = make();
    staged = made instanceof HTMLElement ? { key } : { key, view: made };
    fill(stage, made instanceof HTMLElement ? made : made.element);
  }
  header.element.hidden = !staged.view;
  return staged.view;
}

/** @param {string} project */
function followProject(project) {
  if (project === following.project) return;
  following.stop();
  const stop = follow(project, refresh, (connected) => (offline.hidden = following.connected = connected));
  following = { project, connected: true, stop };
}

async function draw() {
  /** @type {Project[]} */
  const projects = await ask("project list").catch((error) => {
    if (error instanceof ApiError && error.code === "not_found") return [];
    throw error;
  });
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
  header.element.hidden = false;

  /** @type {Status} */
  const status = await ask("status");
  followProject(status.id);
  header.show(projects, status);
  const make = place("q")
    ? searchView
    : place("view") === "graph"
      ? graphView
      : place("view") === "team"
        ? teamView
        : boardView;
  await Promise.all([stageFor(linkTo({ task: null }), make)?.refresh(status), detail.refresh()]);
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
});

addEventListener("hashchange", () => refresh(true));
addEventListener("plan-changed", () => refresh(true));
setInterval(() => {
  refreshTimes();
  if (!document.hidden && place("view") !== "graph") refresh();
}, IDLE_REFRESH_MS);
refresh();
