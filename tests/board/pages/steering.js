import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { eventually, press, says, scenario } from "../browser.js";

scenario("cards move through the columns as agents work", async (board, page) => {
  board.add("a", "--priority", "3");
  board.add("b", "--dep", "t-a");
  await board.open();
  await board.lists("Queued", ["t-a", "t-b"]);
  await says(board.task("Queued", "t-a"), "P3");
  await says(board.task("Queued", "t-b"), "Waits for Task a");
  board.cli("go", "--agent", "ann");
  board.cli("task", "progress", "t-a", "--percent", "40", "--agent", "ann");
  await board.task("Active", "t-a").locator('progress[value="40"]').waitFor();
  await says(board.task("Active", "t-a"), "@ann");
  board.cli("done", "--agent", "ann", "--result", '{"files":2,"summary":"Three \\"tables\\""}');
  await board.lists("Active", []);
  await says(page.locator(".progress"), "1 of 2 done");
  await says(board.task("Done", "t-a"), 'Three "tables"');
});

scenario("a Done card gives a result in words", async (board) => {
  const cases = [
    ['"plain words"', /^plain words$/],
    ['{"pr":41,"id":9007199254740993}', /^(?=.*pr: 41)(?=.*id: 9007199254740993)/],
    [JSON.stringify({ summary: "long ".repeat(500) }), /^long long [a-z ]*…$/],
    ["[1,2]", /^\[1,2\]$/],
  ];
  cases.forEach(([result], index) => board.cli("done", board.add(`r${index}`).id, "--result", result));
  await board.open();
  for (const [index, [, words]] of cases.entries()) {
    assert.match(await board.task("Done", `t-r${index}`).locator(".detail").textContent(), words);
  }
});

scenario("a question that its agent left behind is answered in words", async (board, page) => {
  board.lua(`
    db:run("go", { task_id = db:add { title = "Ask", as = "ask" }.id })
    db:ask("Which database?", { task_id = "t-ask" })
    db:record_usage("t-ask", { usage = { cost = 0.25, input_tokens = 1200 } })
    db:release("t-ask", { outcome = "asked" })`);
  await board.open();
  const row = board.task("Needs you", "t-ask");
  await says(row, "Its agent asks: Which database?");
  await press(row, "Answer");
  const dialog = page.getByRole("dialog");
  await dialog.getByLabel("Answer", { exact: true }).fill("PostgreSQL");
  await press(dialog, "Send");
  await row.waitFor({ state: "detached" });
  assert.equal(board.cli("show", "t-ask").status, "ready");
  await board.task("Queued", "t-ask").getByText("Ask", { exact: true }).click();
  for (const words of ["PostgreSQL", "cost 0.25, 1,200 tokens in", "answered the question of"]) {
    await says(page.getByRole("dialog", { name: "Task" }), words);
  }
});

scenario("whatever needs a person is settled where it is shown", async (board, page) => {
  board.lua(`
    for _, name in ipairs { "yes", "no" } do
      db:add { title = "Gate", as = "gate-" .. name, requires_approval = true }
      db:complete(db:add { title = "Review", as = "review-" .. name, requires_review = true }.id, { result = "a draft" })
      db:run("go", { task_id = db:add { title = "Ask", as = "ask-" .. name }.id })
      db:ask("Drop the table?", { task_id = "t-ask-" .. name })
    end
    db:run("go", { task_id = db:add { title = "Broken", as = "broken" }.id })
    db:fail("t-broken", "the disk is full", { no_retry = true })
    db:add { title = "Stranded", as = "stranded", deps = { db:add { title = "Gone", as = "gone" }.id } }
    db:cancel("t-gone")`);
  await board.open();
  for (const [id, words, action, status] of [
    ["t-gate-yes", "until you approve", "Approve", "ready"],
    ["t-gate-no", "until you approve", "Reject", "cancelled"],
    ["t-review-yes", "finished it: a draft", "Approve", "done"],
    ["t-review-no", "finished it: a draft", "Reject", "ready"],
    ["t-ask-yes", "Drop the table?", "Approve", "running"],
    ["t-ask-no", "Drop the table?", "Reject", "running"],
    ["t-broken", "the disk is full", "Retry", "ready"],
    ["t-stranded", "cancelled Gone", "Go on without it", "ready"],
  ]) {
    const row = board.task("Needs you", id);
    await says(row, words);
    await page.evaluate(() => document.getAnimations().forEach((settling) => settling.finish()));
    await press(row, action);
    if (action === "Reject") {
      await board.modal.getByLabel("Comment").fill("Not like this");
      await press(board.modal, "Reject");
    }
    await row.waitFor({ state: "detached" });
    assert.equal(board.cli("show", id).status, status, id);
  }
  assert.equal(board.cli("show", "t-gate-no").approval_comment, "Not like this");
  assert.equal(board.cli("show", "t-ask-yes").asks[0].status, "approved");
  assert.equal(board.cli("show", "t-ask-no").asks[0].status, "rejected");
  await board.region("Needs you").waitFor({ state: "hidden" });
});

scenario("the form shows its error, keeps what was typed, and then creates the task", async (board, page) => {
  board.cli("add", "Design the schema", "--as", "schema");
  board.cli("agent", "register", "ann");
  await board.open();
  await press(page, "New task");
  await board.modal.getByLabel("Title").fill("Build the API");
  await board.modal.getByLabel("Description").fill("Two\nlines");
  await board.modal.getByLabel("Priority").fill("4");
  await board.modal.getByLabel("Agent").selectOption("ann");
  await board.modal.getByLabel("Depends on").fill("t-nowhere");
  await press(board.modal, "Create");
  await says(board.modal.getByRole("alert"), "t-nowhere");
  assert.equal(board.cli("list").length, 1);
  await board.modal.getByLabel("Depends on").fill("design");
  await board.modal.getByRole("button", { name: "t-schema" }).click();
  await press(board.modal, "Create");
  await board.modal.waitFor({ state: "detached" });
  const task = board.cli("show", board.cli("list")[1].id);
  assert.deepEqual(
    [task.title, task.description, task.priority, task.assignee, task.dependencies.map(({ id }) => id)],
    ["Build the API", "Two\nlines", 4, "ann", ["t-schema"]],
  );
});

scenario("run next, pause, and cancel after its what-if", async (board) => {
  board.add("a", "--priority", "5");
  board.add("b");
  board.add("c", "--dep", "t-b");
  await board.open();
  await press(board.task("Queued", "t-b"), "Run next");
  await board.lists("Queued", ["t-b", "t-a", "t-c"]);
  assert.equal(board.cli("go", "--agent", "ann").task.id, "t-b");
  await press(board.task("Active", "t-b"), "Pause");
  await board.lists("Active", []);
  await press(board.task("Queued", "t-b"), "Cancel");
  await says(board.modal, "1 task would be strandedTask c t-c");
  await press(board.modal, "Keep it");
  assert.equal(board.cli("show", "t-b").status, "ready");
  await press(board.task("Queued", "t-b"), "Cancel");
  await board.modal.getByRole("checkbox").check();
  await says(board.modal, "2 tasks would be cancelled");
  await press(board.modal, "Cancel the task");
  await board.lists("Queued", ["t-a"]);
});

scenario("the keyboard alone creates, opens, approves and searches", async (board, page) => {
  const { keyboard } = page;
  const tabTo = (locator) =>
    eventually(async () => {
      await keyboard.press("Tab");
      assert.ok(await locator.evaluate((element) => element === document.activeElement));
    });
  board.add("gate", "--requires-approval");
  await board.open();
  await tabTo(page.getByRole("button", { name: "Approve" }));
  await keyboard.press("Enter");
  await board.lists("Needs you", []);
  const link = board.task("Queued", "t-gate").getByRole("link");
  await tabTo(link);
  await keyboard.press("Enter");
  await board.drawer.waitFor();
  await keyboard.press("Escape");
  await link.and(page.locator(":focus")).waitFor();
  await keyboard.type("nTyped 123\n");
  await says(board.region("Queued"), "Typed 123");
  await board.modal.waitFor({ state: "detached" });
  await keyboard.press("3");
  await board.region("Timeline").waitFor();
  await keyboard.type("/gate\n");
  await board.lists("Search results", ["t-gate"]);
});

scenario("a task created and approved here is picked up by plandb work, and seen to finish", async (board, page) => {
  let loads = 0;
  page.on("load", () => loads++);
  const agent = `until [ -e finish ] || ! kill -0 $PPID; do sleep 0.05; done; echo '{"summary":"Shipped 1.0"}'`;
  board.start(["work", "--follow", "--agent", "robot", "--", "sh", "-c", agent]);
  await board.open();
  await press(page, "Add the first task");
  await board.modal.getByLabel("Title").fill("Release");
  await board.modal.getByLabel("Requires approval").check();
  await press(board.modal, "Create");
  await says(board.region("Needs you"), "Release");
  const [{ id, status }] = board.cli("list");
  assert.equal(status, "pending");
  await press(board.task("Needs you", id), "Approve");
  await says(board.task("Active", id), "@robot");
  writeFileSync(join(board.dir, "finish"), "");
  await says(board.task("Done", id), "Shipped 1.0");
  assert.equal(loads, 1);
});

scenario("a row that has just moved under the pointer ignores a click", async (board, page) => {
  board.add("a", "--requires-approval");
  board.add("b", "--requires-approval");
  await board.open();
  await board.lists("Needs you", ["t-a", "t-b"]);
  const devtools = await page.context().newCDPSession(page);
  await devtools.send("Animation.setPlaybackRate", { playbackRate: 0 });
  const { x, y } = await board.task("Needs you", "t-a").getByRole("button", { name: "Approve" }).boundingBox();
  await page.mouse.click(x + 5, y + 5);
  await board.lists("Needs you", ["t-b"]);
  const hit = () => page.evaluate(([left, top]) => document.elementFromPoint(left, top).tagName, [x + 5, y + 5]);
  assert.notEqual(await hit(), "BUTTON");
  await devtools.send("Animation.setPlaybackRate", { playbackRate: 1 });
  await eventually(async () => assert.equal(await hit(), "BUTTON"));
  await devtools.detach();
});

scenario("a message to the people needs one of them, until it is answered", async (board) => {
  board.add("a");
  const { id } = board.cli("msg", "send", "admin", "Which database?", "--agent", "ann");
  await board.open();
  await says(board.region("Needs you"), "Which database?");
  await press(board.region("Needs you"), "Reply");
  await board.modal.getByLabel("Reply", { exact: true }).fill("SQLite");
  await press(board.modal, "Send");
  await board.region("Needs you").waitFor({ state: "hidden" });
  const [answer] = board.cli("msg", "inbox", "--agent", "ann");
  assert.deepEqual([answer.text, answer.reply_to], ["SQLite", id]);
});

scenario("a task's link opens its project, and a closed form keeps what was written", async (board, page) => {
  board.add("a");
  board.cli("init", "other");
  await board.open("task=t-a");
  await board.lists("Queued", ["t-a"]);
  await board.drawer.waitFor();
  await page.keyboard.press("Escape");
  await press(page, "New task");
  await board.modal.getByLabel("Title").fill("Half written");
  await page.keyboard.press("Escape");
  await board.modal.waitFor({ state: "detached" });
  await press(page, "New task");
  assert.equal(await board.modal.getByLabel("Title").inputValue(), "Half written");
});
