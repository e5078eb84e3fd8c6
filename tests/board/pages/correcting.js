import assert from "node:assert/strict";
import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { eventually, press, says, scenario } from "../browser.js";

scenario("a task is edited, moved, deferred, and given and relieved of a dependency", async (board) => {
  const { drawer, modal } = board;
  const confirm = (label) => press(modal, label).then(() => modal.waitFor({ state: "detached" }));
  board.add("a", "--description", "Old words", "--tag", "x");
  board.add("home");
  board.add("up");
  await board.open("task=t-a");

  await press(drawer, "Edit");
  await modal.getByLabel("Title").fill("Renamed");
  await modal.getByLabel("Acceptance").fill("It works");
  await modal.getByLabel("Priority").fill("3");
  await modal.getByLabel("Tags").fill("");
  board.cli("task", "update", "t-a", "--description", "An agent's words");
  await confirm("Save");
  const { title, post_condition, priority, tags, description } = board.cli("show", "t-a");
  assert.deepEqual(
    [title, post_condition, priority, tags, description],
    ["Renamed", "It works", 3, [], "An agent's words"],
  );

  await press(drawer, "Move");
  await modal.getByLabel("New parent").fill("home");
  await press(modal, "t-home Task home");
  await confirm("Move");
  await says(drawer.locator(".parent"), "Task home");

  await press(drawer, "Add dependency");
  await modal.getByLabel("It waits for").fill("t-home");
  await press(modal, "Add");
  await says(modal.getByRole("alert"), "t-home");
  await modal.getByLabel("It waits for").fill("t-up");
  await confirm("Add");
  await says(board.section("Waits for"), "Task up");
  await press(drawer, "Remove the dependency on Task up");
  await says(drawer.locator(".summary .badge"), "ready");

  await press(drawer, "Defer");
  await modal.getByLabel("How long").selectOption("");
  await modal.getByLabel("Until", { exact: true }).fill("2099-01-31T09:00");
  await confirm("Defer");
  assert.equal(board.cli("show", "t-a").deferred_until, new Date("2099-01-31T09:00").toISOString());
  await press(drawer, "End the deferral");
  await says(drawer.locator(".summary .badge"), "ready");
});

scenario("a task is reopened after its preview, and failed ones are retried together", async (board, page) => {
  const { drawer, modal } = board;
  board.lua(`
    db:complete(db:add { title = "Schema", as = "schema" })
    db:complete(db:add { title = "Routes", as = "routes", deps = { "t-schema" } })
    for _, name in ipairs { "a", "b", "c" } do
      db:fail(db:claim(db:add { title = "Broken " .. name, as = name }), "no network", { no_retry = true })
    end`);
  await board.open("task=t-schema");
  await press(drawer, "Reopen");
  await says(modal, "1 task followed from it, and would be left aloneRoutes t-routes");
  await modal.getByRole("checkbox").check();
  await says(modal, "2 tasks would be reopened");
  await modal.getByLabel("What was wrong").fill("It lacks an index");
  await press(modal, "Reopen");
  await says(board.section("Notes"), "It lacks an index");
  assert.equal(board.cli("show", "t-routes").status, "pending");
  await page.keyboard.press("Escape");

  await press(page, "Retry 3 failed");
  await modal.getByLabel("Broken b").uncheck();
  await press(modal, "Retry");
  await board.lists("Needs you", ["t-b"]);
  assert.equal(board.cli("show", "t-c").status, "ready");
});

scenario("a flow shows its steps and what it waits for, and takes its signal", async (board) => {
  mkdirSync(join(board.dir, ".plandb/plugins"), { recursive: true });
  writeFileSync(
    join(board.dir, ".plandb/plugins/release.lua"),
    `require("plandb").flow("release", function(flow)
      flow:await(flow:task("build", { title = "Build it" }))
      return flow:signal("it's-up", { timeout = "2h" })
    end)`,
  );
  board.cli("trust");
  board.add("release", "--flow", "release");
  await board.open("view=report");
  const flows = board.region("Flows");
  await says(flows, "It waits for t-release.buildreadyBuild it");
  board.cli("done", "t-release.build");
  await says(flows, "It waits for the signal “it's-up”, until");
  await flows.getByRole("link", { name: "Task release" }).click();
  await says(board.section("Steps"), "doneBuild it");
  await press(board.section("Flow"), "Send it");
  await board.modal.getByLabel("Payload").fill('{"id": 9007199254740993}');
  await press(board.modal, "Send");
  await says(board.section("Result"), '"id": 9007199254740993');
  await eventually(async () => assert.ok(await flows.isHidden()));
});
