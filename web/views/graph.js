// The plan as a graph, or as a tree where it cannot be drawn.
import { ApiError, ask } from "../lib/api.js";
import { fill, h, offer } from "../lib/dom.js";
import { badge, button } from "../lib/parts.js";
import { place } from "../lib/route.js";
import { pictureView } from "./picture.js";
import { treeView } from "./tree.js";

/** @import { View } from "../lib/types.js" */

const OPENS_WHOLE_UP_TO = 40;

/** @returns {View} */
export function graphView() {
  const picture = pictureView();
  const tree = treeView(place("within"));
  const note = h("p", "muted");
  const why = h("p", "notice");
  const levels = h("select", { "aria-label": "Levels", change: () => dispatchEvent(new Event("plan-changed")) });
  const legend = h("p", "chips", ["pending", "ready", "running", "done", "failed", "critical_path"].map(badge));
  const zoom = [button("−", picture.zoomOut), button("+", picture.zoomIn), button("Fit", picture.fit)];
  zoom[0].ariaLabel = "Zoom out";
  zoom[1].ariaLabel = "Zoom in";
  const drawing = h("div", { hidden: true }, h("div", "toolbar", levels, zoom, note, legend), picture.element);
  const fallback = h("div", { hidden: true }, why, tree.element);
  /** @type {string | undefined} */
  let shownLevels;

  /** @param {number} total */
  async function draw(total) {
    const within = place("within");
    if (!levels.value) {
      const first = total <= OPENS_WHOLE_UP_TO ? "all" : within ? "2" : "1";
      offer(
        levels,
        [
          ["1", "Top level"],
          ["2", "Two levels"],
          ["3", "Three levels"],
          ["all", "All levels"],
        ],
        first,
      );
    }
    const chosen = levels.value;
    const reply = await ask("graph", { format: "svg", within, depth: Number(chosen) || undefined });
    drawing.hidden = false;
    fill(note, reply.shown < reply.tasks && `${reply.shown} of ${reply.tasks} tasks; open a composite to go into it`);
    picture.show(reply.graph, chosen !== shownLevels);
    shownLevels = chosen;
  }

  return {
    element: h("div", "graph", drawing, fallback),
    async refresh(status) {
      try {
        if (fallback.hidden) await draw(status.total);
      } catch (error) {
        if (!(error instanceof ApiError) || !(error.code === "limit" || error.message.includes("Graphviz")))
          throw error;
        const way =
          error.code === "limit" ? "Open a composite and show only its subtree" : `On the server, ${error.hint}`;
        fill(why, `No picture: ${error.message}. ${way}.`);
        [drawing.hidden, fallback.hidden] = [true, false];
      }
      if (!fallback.hidden) await tree.refresh();
    },
  };
}
