import assert from "node:assert/strict";
import { rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { eventually, press, says, scaled, scenario } from "../browser.js";

// Shell that waits for a file in $ROOT, or for the end of whoever started it.
const AWAIT = `await() { until [ -e "$ROOT/$1" ] || ! kill -0 $PPID; do sleep 0.05; done; }`;

const AGENT = `${AWAIT}
  order=$(cat)
  if [ "$PLANDB_ATTEMPT" = 1 ]; then
    plandb run -e 'plandb.open():record_usage("t-greet", { usage = { cost = 0.42 } })'
    echo "Reading the code" >&2
    await read
    printf '\\033[1mWhich greeting?\\033[0m\\n' >&2
    plandb ask "Which language?" --wait --json | grep -o Italian >greeting
  else
    case $order in *"greeting:1: Say hello too"*) echo "Mending it, as asked" >&2; echo Ciao >>greeting ;; esac
  fi
  echo '{"summary": "Greets in attempt '$PLANDB_ATTEMPT'"}'`;

scenario("an agent is followed live, answered, rejected, approved, and seen to land", async (board, page) => {
  const { drawer } = board;
  const [log, file] = [drawer.getByRole("log"), drawer.locator('.file[data-path="greeting"]')];
  board.env.ROOT = board.dir;
  board.branches("land", `check=${AWAIT}; echo "Testing $PLANDB_LANDING"; await checked; grep Ciao greeting`);
  board.add("greet", "--requires-review", "--post", "It greets in the right language");
  board.start(["work", "--agent", "robot", "--", "sh", "-c", AGENT]);
  await board.open();

  const card = board.task("Active", "t-greet");
  await says(card.locator(".last-line"), "Reading the code");
  await says(card, "cost 0.42");
  const time = await card.locator(".stopwatch").textContent();
  await eventually(async () => assert.notEqual(await card.locator(".stopwatch").textContent(), time));
  await card.getByRole("link").click();
  await says(log, "Reading the code");
  board.touch("read");
  await says(log, "Reading the code\nWhich greeting?\n");

  await says(drawer.locator(".verdict"), "Which language?");
  await drawer.getByLabel("Your answer").fill("Italian");
  await press(drawer, "Answer");

  await says(file.locator("ins.code"), "Italian");
  await says(board.section("Acceptance"), "It greets in the right language");
  await says(board.section("Result"), "Greets in attempt 1");
  await file.locator(".gutter").click();
  await page.keyboard.type("Say hello too");
  await press(drawer, "Reject");

  await says(board.section("Result"), "Greets in attempt 2");
  await eventually(async () => assert.deepEqual(await file.locator("ins.code").allTextContents(), ["Italian", "Ciao"]));
  await drawer.getByRole("link", { name: "Output" }).click();
  await says(log, "Mending it, as asked");
  await drawer.getByLabel("Attempt", { exact: true }).selectOption("1");
  await says(log, "Which greeting?");
  await press(drawer, "Approve");
  await says(drawer.locator(".summary .badge"), "landing");
  await page.keyboard.press("Escape");

  await says(board.task("Landing", "t-greet"), "checking");
  await board.region("Needs you").waitFor({ state: "hidden" });
  await press(board.region("Landing"), "Output");
  await says(board.modal.getByRole("log"), "Testing t-greet");
  board.touch("checked");
  await says(board.modal.getByRole("log"), "Testing t-greet\nCiao\n");
  await says(board.modal, "passed");
  await board.lists("Done", ["t-greet"]);
  await says(board.region("Landing"), "Nothing waits");
  assert.equal(board.run("git", "show", "plandb/landed:greeting"), "Italian\nCiao\n");
});

scenario("banners tell of a paused runner, a target that fails its check, and the budget", async (board, page) => {
  const banners = page.getByRole("list", { name: "Notices" });
  board.branches("land", "check=echo 3 tests failed; false");
  board.cli("plugin", "enable", "budget", "cap=10");
  writeFileSync(join(board.cli("go", board.add("a").id).workdir, "new"), "text");
  board.cli("done", "t-a", "--usage", '{"cost": 8.5}');
  board.add("b");
  board.lua(`db:store("work"):set("outage claude", {
    runner = "claude", cause = "quota used up", since = db:clock(), delay = 1000, retry_at = db:clock() + 7230000 })`);
  await board.open();
  await says(banners, "Runner claude is paused, and tries again in 2h 00m");
  await says(banners, "quota used up");
  await says(banners, "The budget is nearly spent: 8.50 of 10.00");
  await says(banners, "plandb/landed fails its check, which holds up 1 task");
  await says(board.task("Landing", "t-a"), "held up");
  assert.ok(await board.region("Needs you").isHidden());
  await press(banners, "Show the output");
  await says(board.modal.getByRole("log"), "3 tests failed");
  board.lua(`
    db:record_usage("t-a", { attempt = 1, usage = { cost = 11 } })
    db:store("work"):set("outage claude", nil)`);
  await says(banners, "The budget is spent: 11.00 of 10.00");
  assert.doesNotMatch(await banners.textContent(), /paused/);
});

scenario("work that an agent is reviewing needs nobody, and shows the reviewer's output", async (board, page) => {
  board.cli("done", board.add("a", "--requires-review").id, "--agent", "ann");
  await board.open();
  await board.lists("Needs you", ["t-a"]);
  assert.match(await page.title(), /^\(1\)/);
  board.lua(`
    db:claim_review("t-a", { agent = "bob" })
    db:append_log("t-a", "Reading the tests\\n", { review = 1, start = 0 })`);
  await says(board.task("Active", "t-a"), "bob is reviewing it");
  await says(board.task("Active", "t-a"), "Reading the tests");
  await board.lists("Needs you", []);
  assert.match(await page.title(), /^shop/);
  await board.task("Active", "t-a").getByRole("link").click();
  await says(board.drawer.getByRole("log"), "Reading the tests");
  assert.equal(await board.drawer.getByRole("link", { name: "Changes" }).count(), 0);
});

const MARKUP = "<img src=x onerror=alert(1)>";

scenario("a diff of many files comes in parts, and its names and lines stay text", async (board) => {
  const { drawer } = board;
  const file = (path) => drawer.locator(`.file[data-path="${path}"]`);
  const [size, figure] = [scaled(2000), (number) => number.toLocaleString("en")];
  board.branches("worktree");
  const { workdir } = board.cli("go", board.add("a", "--requires-review").id);
  const write = (name, text) => writeFileSync(join(workdir, name), text);
  write(`${MARKUP}\x1b[2J\n.txt`, `${MARKUP}\x1b[31mred\u202eder\n`);
  write("a-long", Array.from({ length: 20_000 }, (_, line) => `line ${line + 1}\n`).join(""));
  for (let index = 1; index <= size - 3; index++) write(`b-${index}`, "same\n");
  rmSync(join(workdir, "file"));
  board.cli("done", "t-a");
  await board.open("task=t-a");

  await says(drawer.locator(".diff .extent"), `${figure(size)} files+${figure(20_000 + size - 2)}−1`);
  const hostile = drawer.locator(".file").first();
  await says(hostile.locator(".path"), `${MARKUP}\\x1b[2J\\n.txt`);
  await says(hostile.locator("ins.code"), `${MARKUP}\\x1b[31mred\\u202eder`);
  assert.equal(await drawer.locator("img").count(), 0);
  assert.equal(await drawer.locator(".file").count(), 20);

  const rows = file("a-long").locator(".row.added");
  for (const least of [1000, 2000]) {
    await file("a-long").getByText("Show more of this file").click();
    await eventually(async () => assert.ok((await rows.count()) > least));
  }
  const lines = await rows.evaluateAll((all) => all.map((row) => [row.firstChild.dataset.after, row.textContent]));
  assert.ok(
    lines.length < 3000 && lines.every(([number, text], at) => Number(number) === at + 1 && text === `line ${number}`),
  );
  await drawer.getByText("Show more files").click();
  await says(drawer.locator(".diff .more"), `40 of ${figure(size)} files`);
  await drawer.getByPlaceholder("Find a file").fill("FILE");
  await says(file("file").locator("del.code"), "one");
  assert.equal(await drawer.locator(".file").count(), 1);
});

scenario("a long log is read through a window, and stays text", async (board, page) => {
  const log = board.drawer.locator(".log pre");
  const numbers = async () => (await log.textContent()).match(/^\d+(?= é)/gm).map(Number);
  const isUnbroken = (all) => all.every((number, index) => number === all[0] + index);
  const lines = scaled(310_000); // of about 100 bytes
  const printing = `seq ${lines} | LC_ALL=C sed 's/$/ é${".".repeat(90)}/'; printf '${MARKUP}\\033[31mred\\033]0;title\\007\\n'`;
  board.add("a");
  board.cli("work", "--", "sh", "-c", `(${printing}) >&2`);
  let bytes = 0;
  const weigh = async (response) => (bytes += Number(await response.headerValue("content-length")));
  page.on("response", weigh);
  await board.open("task=t-a");

  await says(log, `${lines} é${".".repeat(90)}\n${MARKUP}red\\x1b]0;title\\x07\n`);
  await says(board.drawer.locator(".log .extent"), `of ${lines > 100_000 ? 30.9 : 3.1} MB`);
  assert.equal(await board.drawer.locator("img").count(), 0);
  for (let clicks = 0; clicks < 7; clicks++) await board.drawer.getByText("Show earlier").dispatchEvent("click");
  await board.drawer.getByText("Show later").waitFor();
  assert.ok(isUnbroken(await numbers()) && (await log.textContent()).length < 200_000);
  await board.drawer.getByText("Start", { exact: true }).click();
  await eventually(async () => assert.equal((await numbers())[0], 1));
  await board.drawer.getByText("Show later").click();
  await eventually(async () => assert.ok((await numbers()).length > 600));
  assert.ok(isUnbroken(await numbers()));
  page.off("response", weigh);
  assert.ok(bytes > 0 && bytes < 1e6, `${bytes} bytes`);
});
