import assert from "node:assert/strict";
import { eventually, isSlowStore, press, says, scenario } from "../browser.js";

scenario(
  "an empty folder asks for a project, and an empty project says how to begin",
  async (board, page) => {
    await board.open();
    await page.getByLabel("Name").fill("blog");
    await press(page, "Start the project");
    await page.getByText("plandb import plan.yaml").waitFor();
    board.add("a");
    await board.task("Queued", "t-a").waitFor();
    await page.getByText("plandb import plan.yaml").waitFor({ state: "hidden" });
  },
  { project: false },
);

scenario("loading and a lost connection are shown, and the page catches up by itself", async (board, page) => {
  board.add("a");
  const [held, loading] = [[], page.getByText("Loading the plan…")];
  await page.route("**/api/commands/project/list", (route) => held.push(route), { times: 1 });
  await board.open();
  await loading.waitFor();
  await eventually(() => held[0].continue());
  await board.lists("Queued", ["t-a"]);
  await loading.waitFor({ state: "detached" });
  await board.stop();
  await page.getByText("The connection is lost").waitFor();
  await press(board.task("Queued", "t-a"), "Run next");
  await says(board.task("Queued", "t-a").getByRole("alert"), "could not be reached");
  board.cli("done", "t-a");
  await board.serve({}, new URL(board.url).port);
  await board.lists("Done", ["t-a"]);
  await page.getByText("The connection is lost").waitFor({ state: "hidden" });
});

scenario("the token is asked for once", async (board, page) => {
  board.add("a");
  await board.open("", { PLANDB_TOKEN: "open-sesame-0123456789" });
  await page.getByLabel("Token").fill("a wrong one");
  await press(page, "Open the board");
  await says(page.locator("form").getByRole("alert"), "token");
  await page.getByLabel("Token").fill("open-sesame-0123456789");
  await press(page, "Open the board");
  await board.lists("Queued", ["t-a"]);
  await page.reload();
  await board.lists("Queued", ["t-a"]);
  board.cli("done", "t-a");
  await board.lists("Done", ["t-a"]);
  assert.ok(!page.url().includes("sesame"));
});

scenario("a named token acts under its name, and is told what it may not do", async (board, page) => {
  board.add("a", "--requires-approval");
  const enter = async (...words) => {
    await page.getByLabel("Token").fill(board.cli("token", "create", ...words).token);
    await press(page, "Open the board");
    await press(board.task("Needs you", "t-a"), "Approve");
  };
  board.cli("token", "create", "bob");
  await board.open();
  await enter("ann");
  await says(page.locator("body"), "only an admin's token may approve, and that of ann is not one");
  board.cli("token", "revoke", "ann");
  await enter("pat", "--admin");
  await board.lists("Queued", ["t-a"]);
  await eventually(() => assert.equal(board.cli("show", "t-a").approved_by, "pat"));
});

const HOSTILE = `<img src=x onerror=alert(1)></text><script>alert(2)</script>"'&amp;${"W".repeat(70)}`;

// Puts the text in every field, then visits each place that shows one.
async function tour(board, page, check) {
  board.lua(
    `local text = arg[1]
    db:run("init", { name = text })
    local function add(name, fields)
      local task = { title = text, as = name, description = text, post_condition = text, parent_task_id = "t-top" }
      return db:add(plandb.json.merge(task, fields or {})).id
    end
    db:add { title = text, as = "top" }
    db:complete(add("done"), { result = { summary = text } })
    db:complete(add("review", { requires_review = true }), { result = text })
    db:run("go", { task_id = add("failed") })
    db:fail("t-failed", text, { no_retry = true })
    db:run("add", { title = text, flow = "race", input = { task = text } })
    db:register_agent("ann", { skills = { "<b>x</b>" } })
    db:run("go", { task_id = add("held", { deps = { "t-done" }, tags = { "<b>x</b>" } }), agent_id = "ann" })
    db:progress("t-held", 5, { note = text, agent = "ann" })
    db:append_log("t-held", text, { start = 0 })
    db:store("work"):set("outage x", { runner = text, cause = text, since = 0, delay = 1, retry_at = db:clock() + 900000 })
    db:ask(text, { task_id = "t-held", agent = "ann" })
    db:run("task note", { task_id = "t-held", content = text })
    db:run("artifact write", { task_id = "t-held", name = "<img src=x>", content = text })
    db:broadcast(text, { agent = "admin" })`,
    HOSTILE,
  );
  await board.serve();
  for (const [hash, selector, words = HOSTILE] of [
    ["", '.need[data-task="t-failed"] .detail'],
    ["", '.card[data-task="t-held"] .last-line'],
    ["", ".banner .detail"],
    ["task=t-held", ".drawer h2"],
    ["task=t-held&pane=output", ".log pre"],
    ["view=team", ".message"],
    ["view=report", 'section[aria-label="Failed"] .detail'],
    ["view=graph", '.picture [data-task="t-top"]', "<img src=x onerror=alert(1)></text><script>"],
    [`q=${encodeURIComponent(HOSTILE)}`, ".results h2"],
  ]) {
    await page.goto(`${board.url}#${hash}`);
    await says(page.locator(selector), words);
    await check(hash);
  }
  await press(page, "New task");
  await check("the form");
}

scenario(
  "users' text stays text everywhere, under a strict policy; on a phone nothing scrolls sideways",
  async (board, page) => {
    const tooWide = (all) => all.filter((box) => box.scrollWidth > box.clientWidth).map((box) => box.localName);
    await tour(board, page, async (place) => {
      assert.equal(await page.locator("body :is(script, b, img:not(.brand img), [onerror])").count(), 0, place);
      assert.deepEqual(await page.locator("html, dialog[open]").evaluateAll(tooWide), [], place);
    });
    const policy = (await fetch(board.url)).headers.get("content-security-policy");
    assert.match(policy, /^default-src 'none'; script-src 'self';/);
    assert.doesNotMatch(policy, /unsafe|\*/);
    await press(board.modal, "Close");
    await page.getByRole("link", { name: "Board" }).tap();
    await board.region("Queued").waitFor();
    assert.ok((await page.locator("header.top").boundingBox()).height < 130);
    assert.ok((await page.locator(".progress progress").boundingBox()).width > 120);
    await press(page, "Filter");
    await page.getByRole("searchbox", { name: "Tag" }).waitFor();
  },
  { viewport: { width: 360, height: 740 }, hasTouch: true },
);

scenario("the first view of a huge plan is under 200 KB, and its columns page", async (board, page) => {
  const size = isSlowStore ? 2000 : 100_000;
  board.lua(`local tasks = {}
    for index = 1, ${size} do
      local isDone = index < 200 and index % 2 == 1 or nil
      tasks[index] = { title = "Migrate the records of customer " .. index, requires_approval = index % 10 == 0,
        done = isDone, result = isDone and { summary = ("moved "):rep(500) } }
    end
    db:add_many { tasks = tasks }`);
  const network = await page.context().newCDPSession(page);
  let bytes = 0;
  network.on("Network.loadingFinished", ({ encodedDataLength }) => (bytes += encodedDataLength));
  await network.send("Network.enable");
  await board.open();
  const queued = board.region("Queued");
  await queued.waitFor();
  await says(queued, `20 of ${(size - 100).toLocaleString("en")}`);
  console.log(`the first view took ${bytes} bytes`);
  assert.ok(bytes > 0 && bytes < 200_000);
  await network.detach();
  await press(queued, "Show more");
  await eventually(async () => assert.equal(await queued.locator(".card").count(), 40));
});
