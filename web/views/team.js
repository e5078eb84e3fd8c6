// The agents, and what they have done and said.
import { liveLine } from "../lib/activity.js";
import { act, ask, askPage } from "../lib/api.js";
import { when } from "../lib/clock.js";
import { fill, h, offer, sync } from "../lib/dom.js";
import { badge, button, errorSlot, guarded, isAgent, taskLink } from "../lib/parts.js";
import { titlesOf } from "../lib/titles.js";
import { eventRow } from "./history.js";

/** @import { Agent, Message, PlanEvent, View } from "../lib/types.js" */

const PAGE = 60;
const MESSAGE_CHARACTERS = 4000;
const JOBS_SHOWN = 8;

/** What goes without saying beside the other events. */
const UNTOLD = /^(message_|task_(ready|claimed)$)/;

/** @param {Agent} agent */
const jobsOf = ({ tasks, reviewing }) => [...tasks, ...reviewing].slice(0, JOBS_SHOWN);

/** @param {Agent & { jobs: [id: string, title?: string][] }} agent */
function agentRow(agent) {
  const more = agent.tasks.length + agent.reviewing.length - agent.jobs.length;
  return h(
    "li",
    { class: "card", "data-agent": agent.name },
    h("h3", "title", agent.name, when(agent.last_seen)),
    h(
      "p",
      "facts",
      badge(agent.liveness),
      h("span", "muted", agent.state),
      agent.role !== "worker" && h("span", "chip", agent.role),
      agent.skills.map((skill) => h("span", "chip", skill)),
      agent.unread > 0 && h("span", "chip", `${agent.unread} unread`),
    ),
    agent.jobs.map(([id, title]) => h("div", "job", taskLink(id, title), liveLine(id))),
    more > 0 && h("p", "muted", `and ${more} more`),
  );
}

/** @param {Message} message */
function messageRow(message) {
  const receipts = message.deliveries.map(({ to, status, acked_at }) =>
    h("span", { class: `receipt ${status}`, title: acked_at ?? status }, `${to} ${status === "acked" ? "✓" : status}`),
  );
  const cut = message.text.length > MESSAGE_CHARACTERS && `… (plandb msg show ${message.id})`;
  const body = h(
    "div",
    {},
    h("p", "what", h("span", "agent", message.from), ` to ${message.to ?? "everyone"}`),
    h("p", "text", message.text.slice(0, MESSAGE_CHARACTERS), cut),
    h("p", "chips", receipts),
  );
  return h("li", "entry message", body, when(message.created_at));
}

function composer() {
  const to = h("select", { "aria-label": "To" });
  const text = h("input", { "aria-label": "Message", placeholder: "Write a message", required: true });
  const slot = errorSlot();
  const submit = guarded(slot, async () => {
    await (to.value ? act("msg send", { to: to.value, text: text.value }) : act("msg broadcast", { text: text.value }));
    text.value = "";
  });
  const element = h("form", { submit }, h("div", "composer", to, text, h("button", "primary", "Send")), slot);
  return { element, to };
}

/**
 * An import adds many tasks at once, which is one entry.
 * @param {PlanEvent[]} events
 * @returns {{ event: PlanEvent, alike: number }[]}
 */
function told(events) {
  /** @type {ReturnType<typeof told>} */
  const runs = [];
  for (const event of events) {
    const last = runs.at(-1);
    const isWithLast = last?.event.event_type === "task_created" && last.event.timestamp === event.timestamp;
    const isOwnLog =
      event.event_type === "artifact_created" && /^(attempt|review)-\d+\.log$/.test(`${event.payload?.name}`);
    if (last && isWithLast && event.event_type === "task_created") last.alike++;
    else if (!UNTOLD.test(event.event_type) && !isOwnLog && !(isWithLast && event.event_type === "dependency_added")) {
      runs.push({ event, alike: 0 });
    }
  }
  return runs;
}

/**
 * Newest first. Each list is the end of a longer one, so the timeline goes back only as far as both reach.
 * @param {{ items: PlanEvent[], total: number }} events
 * @param {{ items: Message[], total: number }} messages
 */
async function merged(events, messages) {
  const reach = [
    events.total > events.items.length ? events.items[0].timestamp : "",
    messages.total > messages.items.length ? messages.items[0].created_at : "",
  ].sort()[1];
  const runs = told(events.items);
  const titles = await titlesOf(runs.map(({ event }) => event.task_id));
  const entries = [
    ...runs.map(({ event, alike }) => {
      const title = event.task_id ? (titles[event.task_id] ?? event.task_id) : undefined;
      return {
        key: `e${event.id}`,
        at: event.timestamp,
        data: [title, alike],
        draw: () => eventRow(event, title, alike),
      };
    }),
    ...messages.items.map((item) => ({
      key: `m${item.id}`,
      at: item.created_at,
      data: item,
      draw: () => messageRow(item),
    })),
  ];
  const shown = entries.filter(({ at }) => at >= reach).sort((a, b) => a.at.localeCompare(b.at));
  return { entries: shown.reverse(), isWhole: reach === "" };
}

/** @returns {View} */
export function teamView() {
  let limit = PAGE;
  const roster = h("ul", "cards");
  const nobody = h("p", "muted");
  const timeline = h("ul", "timeline");
  const form = composer();
  const more = button("Show earlier", () => {
    limit += PAGE;
    dispatchEvent(new Event("plan-changed"));
  });
  return {
    element: h(
      "div",
      "team",
      h("section", { class: "column", "aria-label": "Agents" }, h("h2", {}, "Agents"), roster, nobody),
      h(
        "section",
        { class: "column", "aria-label": "Timeline" },
        h("h2", {}, "Timeline"),
        form.element,
        timeline,
        more,
      ),
    ),
    async refresh() {
      /** @type {Promise<Agent[]>} */
      const listing = ask("agent list").then((all) => all.filter(isAgent));
      const [agents, events, messages] = await Promise.all([
        listing,
        askPage("events list", { limit: 3 * limit }),
        askPage("msg list", { limit }),
      ]);
      const titles = await titlesOf(agents.flatMap(jobsOf));
      /** @type {Parameters<typeof agentRow>[0][]} */
      const rows = agents.map((agent) => ({ ...agent, jobs: jobsOf(agent).map((id) => [id, titles[id]]) }));
      sync(roster, rows, (agent) => agent.name, agentRow);
      fill(nobody, agents.length === 0 && "No agent has been here yet. plandb work -- COMMAND starts one.");
      offer(form.to, [["", "Everyone"], ...agents.map(({ name }) => /** @type {[string, string]} */ ([name, name]))]);
      const { entries, isWhole } = await merged(events, messages);
      sync(
        timeline,
        entries,
        (entry) => entry.key,
        (entry) => entry.draw(),
      );
      more.hidden = isWhole;
    },
  };
}
