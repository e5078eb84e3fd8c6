import assert from "node:assert/strict";
import { eventually, press, says, scaled, scenario } from "../browser.js";

// In Lua: an attempt between two minutes of a night that began ten hours ago.
const ATTEMPT = `
  local dusk = db:clock() - 36000000
  local function attempt(id, agent, from, to, operation, ...)
    db:with({ agent = agent, now = dusk + math.floor(from * 60000) }):claim(id, { lease = 86400 })
    local late = db:with { agent = agent, now = dusk + math.floor(to * 60000) }
    late:record_usage(id, { runner = "claude", usage = { cost = 0.5 } })
    late[operation](late, id, ...)
  end`;

scenario("the report has the totals, and a chart whose bars open their tasks", async (board, page) => {
  board.lua(`${ATTEMPT}
    db:add { title = "Schema", as = "schema" }
    db:add { title = "Routes", as = "routes", deps = { "t-schema" } }
    db:add { title = "Docs", as = "docs" }
    db:add { title = "Logo", as = "logo" }
    attempt("t-logo", "ann", 0, 5, "complete")
    attempt("t-schema", "ann", 0, 10, "complete", { result = "Three tables" })
    attempt("t-docs", "bob", 5, 15, "fail", "The disk is full", { no_retry = true })
    attempt("t-routes", "ann", 10, 20, "release", { outcome = "outage", reason = "quota used up" })
    attempt("t-routes", "bob", 30, 40, "complete")`);
  await board.open("view=report");
  for (const words of ["Done3of 5 attempts", "Failed1", "Needs you1", "Work45m 00s", "Cost2.50", "Lost10m 00s"]) {
    await says(page.locator(".tiles"), words);
  }
  await says(board.region("Done"), "SchemaThree tables");
  await says(board.region("Outages"), "quota used up");
  await says(board.region("By agent"), "bob1120m 00s1.00");

  const chart = board.region("The run");
  const boxes = (selector) =>
    chart
      .locator(selector)
      .evaluateAll((all) =>
        all.map((one) => one.getBoundingClientRect().toJSON()).sort((a, b) => a.left - b.left || a.top - b.top),
      );
  const [[logo, schema, routes], [docs], [outage]] = [
    await boxes(".attempt.done"),
    await boxes(".attempt.failed"),
    await boxes("rect.outage"),
  ];
  const minutes = (pixels) => Math.round((40 * pixels) / (routes.right - logo.left));
  assert.deepEqual(
    [docs.left, docs.right, outage.left, outage.right].map((x) => minutes(x - logo.left)),
    [5, 15, 20, 30],
  );
  assert.ok(logo.bottom <= schema.top && schema.bottom <= docs.top && docs.top === routes.top);
  assert.deepEqual(await chart.locator(".lanes .lane title").allTextContents(), ["ann", "bob"]);
  assert.deepEqual(
    (await boxes(".attempt.critical")).map(({ left }) => minutes(left - logo.left)),
    [0, 10, 30],
  );
  await chart.locator(".cost-target").hover({ position: { x: (docs.right + outage.left) / 2 - logo.left, y: 20 } });
  await says(chart.locator(".tip"), "Cost 1.50 by");
  await chart.locator(".attempt.failed").hover();
  await says(chart.locator(".tip"), "The disk is full");
  await chart.locator(".attempt.failed").click();
  await says(board.drawer.locator("h2"), "Docs");
  await page.keyboard.press("Escape");
  await page.getByLabel("Period").selectOption("1h");
  await says(page.locator(".report"), "No attempt in this time");
});

scenario(
  "the chart of a long run zooms in to any one attempt",
  async (board, page) => {
    const size = scaled(5000);
    board.seed(`${ATTEMPT}
    db:transaction(function()
      for index = 0, ${size - 1} do
        local id, from = db:add({ title = "Step " .. index }).id, index // 10
        attempt(id, "agent-" .. index % 10, from, from + 0.9, index == 277 and "fail" or "complete",
          index == 277 and "The one" or {}, index == 277 and { no_retry = true } or nil)
      end
    end)`);
    await board.open("view=report");
    const [bars, failed] = [page.locator(".attempt"), page.locator(".attempt.failed")];
    await eventually(async () => assert.equal(await bars.count(), size));
    assert.ok((await page.locator(".report tr").count()) < 40);
    const { x, y } = await failed.boundingBox();
    await page.mouse.move(x - 25, y);
    await page.mouse.down();
    await page.mouse.move(x + 25, y);
    await page.mouse.up();
    await eventually(async () => assert.ok((await bars.count()) < size / 5));
    assert.ok((await failed.boundingBox()).width > 20);
    await failed.click();
    await says(board.drawer.locator("h2"), "Step 277");
    await page.keyboard.press("Escape");
    await press(board.region("The run").locator("header"), "Fit");
    await eventually(async () => assert.equal(await bars.count(), size));
  },
  { project: false },
);
