import assert from "node:assert/strict";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { eventually, press, says, scenario } from "../browser.js";

const SHOP = fileURLToPath(new URL("../../../examples/shop.yaml", import.meta.url));

scenario("filters, search, subtree and project narrow what is shown", async (board, page) => {
  board.add("top");
  board.add("in", "--parent", "t-top", "--kind", "code");
  board.add("out", "--tag", "api", "--description", "About zebras");
  board.add("held");
  board.cli("go", "t-held", "--agent", "ann");
  await board.open();
  await board.lists("Queued", ["t-in", "t-out"]);
  for (const [label, value, queued, active] of [
    ["Kind", "code", ["t-in"], []],
    ["Tag", "api", ["t-out"], []],
    ["Agent", "ann", [], ["t-held"]],
  ]) {
    const input = page.getByRole("searchbox", { name: label });
    await input.fill(value);
    await input.press("Enter");
    await board.lists("Queued", queued);
    await board.lists("Active", active);
    await input.fill("");
    await board.lists("Queued", ["t-in", "t-out"]);
  }
  await page.getByPlaceholder("Search").fill("zebras");
  await page.keyboard.press("Enter");
  await board.lists("Search results", ["t-out"]);
  await page.getByRole("link", { name: "Clear" }).click();
  await board.task("Queued", "t-in").getByRole("link").click();
  await board.drawer.getByRole("link", { name: "Task top" }).click();
  await board.drawer.getByRole("link", { name: "Show only this subtree" }).click();
  await board.lists("Queued", ["t-in"]);
  board.cli("init", "blog");
  board.add("post");
  await page.reload();
  await board.lists("Queued", ["t-in"]);
  await page.getByLabel("Project", { exact: true }).selectOption({ label: "blog" });
  await board.lists("Queued", ["t-post"]);
});

scenario("a task's link shows all about it, and its artifacts download byte for byte", async (board, page) => {
  const files = { "data.bin": Buffer.from([0, 255, 254, 10]), "page.html": Buffer.from("<script>alert(1)</script>é") };
  board.cli("done", board.add("up").id, "--result", '{"tables":3}');
  board.add("a", "--dep", "t-up", "--description", "Use whole cents");
  board.cli("go", "t-a");
  board.cli("task", "fail", "t-a", "--error", "It timed out", "--no-retry");
  board.cli("task", "retry", "t-a");
  for (const [name, bytes] of Object.entries(files)) {
    writeFileSync(join(board.dir, name), bytes);
    board.cli("artifact", "write", "--task", "t-a", "--name", name, "--file", name, "--mime", "text/html");
  }
  await board.open("task=t-a");
  await says(board.section("Description"), "Use whole cents");
  await says(board.section("Handoff"), '"tables": 3');
  await says(board.section("Attempts"), "It timed out");
  board.cli("task", "note", "t-a", "Mind the rounding");
  board.cli("done", "t-a", "--result", '{"routes":7}', "--agent", "ann");
  await says(board.section("Notes"), "Mind the rounding");
  await says(board.section("Result"), '"routes": 7');
  await says(board.section("History"), "ann finished it");
  for (const [name, bytes] of Object.entries(files)) {
    const [download] = await Promise.all([page.waitForEvent("download"), press(board.drawer, name)]);
    assert.equal(download.suggestedFilename(), name);
    assert.deepEqual(readFileSync(await download.path()), bytes);
  }
  await page.goto(`${board.url}#task=t-nowhere`);
  const error = board.drawer.getByRole("alert");
  await says(error, "t-nowhere");
  const [box, close] = [await error.boundingBox(), await board.drawer.getByLabel("Close").boundingBox()];
  assert.ok(box.x + box.width <= close.x, "the error runs under the close button");
});

scenario("the graph has clusters, states and the critical path, zooms, and leads to a task", async (board, page) => {
  board.cli("import", SHOP);
  await board.open("view=graph");
  const node = (id) => page.locator(`.picture [data-task="${id}"]`);
  await node("t-frontend").and(page.locator(".cluster.pending")).waitFor();
  await node("t-schema").and(page.locator(".ready.critical")).waitFor();
  board.cli("go", "t-styles");
  await node("t-frontend").and(page.locator(".running")).waitFor();
  await says(node("t-frontend"), "1 active");
  const width = async () => (await page.locator(".picture svg").boundingBox()).width;
  const before = await width();
  await press(page, "Zoom in");
  assert.ok((await width()) > before * 1.2);
  await press(page, "Fit");
  assert.ok((await width()) <= before + 1);
  await node("t-auth").click();
  await says(board.drawer, "sessions expire after a day");
});

scenario("a big plan opens collapsed, in its full width, without the edges that others imply", async (board, page) => {
  board.lua(`
    for phase = 1, 4 do
      local parent = db:add { title = "Phase", as = "p" .. phase }
      for step = 1, 12 do
        local deps = { step < phase and ("t-s%d-1"):format(step) or nil }
        db:add { title = "Step", as = ("s%d-%d"):format(phase, step), parent_task_id = parent.id, deps = deps }
      end
    end`);
  await board.open("view=graph");
  await says(page.locator(".toolbar"), "4 of 52 tasks");
  const arrows = board.cli("graph", "--format", "dot", "--depth", "1").graph.match(/ -> /g).length;
  assert.equal(arrows, 6);
  assert.ok((await page.locator(".picture .edge:not(.critical)").count()) <= 3);
  assert.ok((await page.locator(".picture .edge").count()) < arrows);
  await page.getByLabel("Levels").selectOption("all");
  await page.locator('.picture [data-task="t-s4-12"]').waitFor();
  assert.ok(await page.locator(".picture").evaluate((frame) => frame.scrollWidth <= frame.clientWidth));
});

scenario("without Graphviz there is the tree, and how to get the picture", async (board, page) => {
  board.cli("import", SHOP);
  await board.open("view=graph", { PATH: board.dir });
  await says(page.locator(".notice"), "apt install graphviz");
  await press(page, "Subtasks of Backend");
  await page.getByRole("link", { name: "Catalog routes" }).click();
  await says(board.drawer, "api/catalog.py");
});

scenario("the team shows who does what, and a broadcast is one entry with its receipts", async (board, page) => {
  board.add("a");
  for (const name of ["ann", "bob"]) board.cli("agent", "register", name);
  board.cli("go", "--agent", "ann");
  await board.open("view=team");
  await says(page.locator('[data-agent="ann"]'), "Task a");
  await says(page.locator('[data-agent="ann"] .badge'), board.cli("agent", "list")[0].liveness);
  await says(board.region("Timeline"), "ann started Task a");
  await page.getByLabel("Message").fill("Rebase first");
  await press(page, "Send");
  const entry = page.locator(".message");
  await says(entry, "admin to everyoneRebase first");
  board.cli("msg", "ack", board.cli("msg", "inbox", "--agent", "bob")[0].id, "--agent", "bob");
  await says(entry, "bob ✓");
  assert.doesNotMatch(await entry.getByText(/^ann/).textContent(), /✓/);
  await page.getByLabel("To", { exact: true }).selectOption("bob");
  await page.getByLabel("Message").fill("Just you");
  await press(page, "Send");
  await eventually(() => {
    const inbox = board.cli("msg", "inbox", "--agent", "bob").map(({ from, text }) => [from, text]);
    assert.deepEqual(inbox, [["admin", "Just you"]]);
  });
});

scenario(
  "the timeline gives titles, tells a roll-up as one, and takes no importer for an agent",
  async (board, page) => {
    board.cli("import", SHOP);
    await board.open("view=team");
    const timeline = board.region("Timeline");
    await says(timeline, "and 10 other tasks");
    await says(board.region("Agents"), "No agent has been here yet");
    board.add("part", "--parent", board.add("whole").id);
    board.cli("done", "t-part", "--agent", "ann");
    await says(timeline, "Task whole is done, with its last subtask");
    await says(timeline, "ann finished Task part");
    assert.doesNotMatch(await timeline.textContent(), /someone|default/);
    board.cli("task", "update", "t-part", "--title", "Renamed");
    await says(timeline, "ann finished Renamed");
    board.cli("go");
    await page.locator('[data-agent="default"] .job').waitFor();
  },
);
