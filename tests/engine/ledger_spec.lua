local plan = require "support.plan"

local function fields(usage)
  return { usage.cost, usage.input_tokens, usage.output_tokens }
end

describe("the ledger", function()
  local db
  before_each(function()
    db = plan.new():with { agent = "ann" }
    db:add { title = "A", as = "a", retry_delay_ms = 0 }
  end)

  it("has every attempt, with who made it, when, and what it took", function()
    db:claim { start = true }
    db.now = db.now + 5000
    db:fail("a", "broke", { usage = { cost = 0.1, input_tokens = 7 } })
    db:claim()
    assert.same({ "failed", "running" }, plan.pluck(db:attempts(), "outcome"))
    db:complete("a", { usage = { cost = 0.2, output_tokens = 3 } })
    local first, second = table.unpack(db:attempts("a"))
    assert.same(
      { "ann", "2023-11-14T22:13:20.000Z", "2023-11-14T22:13:25.000Z", "done" },
      { first.agent_id, first.started_at, first.ended_at, second.outcome }
    )
    assert.same({ 0.3, 7, 3 }, fields(db:usage()))
    assert.same({ "failed" }, plan.pluck(db:show("a").attempts, "outcome"))
  end)

  it("knows no cost until one is given, and counts an attempt's totals once", function()
    db:claim()
    assert.same({}, fields(db:usage()))
    db:record_usage("a", { usage = { cost = 1, input_tokens = 5 }, session = "s" })
    db:record_usage("a", { usage = { cost = 2 } })
    db:complete("a", { usage = { cost = 2 } })
    db:record_usage("a", { attempt = 1, usage = { input_tokens = 9 } })
    assert.same({ 2, 9 }, fields(db:usage()))
    assert.same({ "s" }, plan.pluck(db:attempts(), "session"))
  end)

  it("counts a late result once, and the work on a cancelled task", function()
    db:claim { lease = 1 }
    db:record_usage("a", { usage = { cost = 1 } })
    db.now = db.now + 2000
    db:sweep()
    db:complete("a", { usage = { cost = 4 } })
    local other = db:claim(db:add { title = "B" })
    db:cancel(other)
    db:record_usage(other, { usage = { cost = 1 } })
    assert.equal(5, db:usage().cost)
    assert.same({ "cancelled" }, plan.pluck(db:attempts(other), "outcome"))
  end)

  it("keeps the usage of a report that is refused", function()
    db:claim { lease = 1 }
    db.now = db.now + 2000
    db:claim { agent = "bob" }
    assert.equal("not_holder", plan.refusal(db.run, db, "done", { task_id = "a", usage = { cost = 3 } }).code)
    assert.same({ "ann", 3 }, { db:attempts("a")[1].agent_id, db:attempts("a")[1].usage.cost })
  end)

  it("refuses usage that makes no sense, and the report with it", function()
    db:claim()
    for _, usage in ipairs { "cheap", { cost = -1 }, { cost = "1" }, { input_tokens = 1.5 }, { tokens = 1 }, { 1 } } do
      assert.equal("bad_request", plan.refusal(db.complete, db, "a", { usage = usage }).code)
    end
    assert.equal("claimed", db:get("a").status)
    assert.equal("not_found", plan.refusal(db.record_usage, db, "a", { attempt = 2 }).code)
  end)

  it("gives an excused attempt back, once", function()
    db:update("a", { max_retries = 0 })
    db:claim()
    db:fail("a", "down")
    assert.same({ true, false }, { db:excuse("a"), db:excuse("a") })
    assert.same({ "ready", 0, "outage" }, { db:get("a").status, db:get("a").retry_count, db:attempts("a")[1].outcome })
  end)
end)

describe("a question whose holder has left", function()
  local db
  before_each(function()
    db = plan.new()
    db:add { title = "A", as = "a", timeout = 10 }
    db:claim { agent = "ann" }
    db:ask("Which port?", { agent = "ann" })
    db:release("a", { agent = "ann", outcome = "asked" })
  end)

  it("keeps its task waiting, at no cost and for as long as it takes", function()
    db.now = db.now + 86400000
    db:deregister_agent("ann")
    assert.same({}, db:audit())
    db:repair()
    assert.is_nil(db:claim { agent = "bob" })
    assert.same({ "waiting", "question" }, { db:outlook().reason, db:outlook().blockers[1].why })
    assert.equal("waiting", db:outlook("a").reason)
    assert.equal("refused", plan.refusal(db.answer, db, "a", "80", { by = "ann" }).code)
    assert.equal("ready", db:answer("a", "8080").status)
    assert.same({ "answered", "8080", 0 }, { db:asks("a")[1].status, db:asks("a")[1].comment, db:get("a").retry_count })
    assert.equal("conflict", plan.refusal(db.answer, db, "a", "again").code)
  end)

  for _, verdict in ipairs { "approve", "reject" } do
    it("can be answered by " .. verdict, function()
      assert.equal("ready", db[verdict](db, "a").status)
      assert.same({}, db:audit())
    end)
  end

  it("holds back the parts of a split, and is withdrawn by a cancel", function()
    local part = db:add { title = "Part", parent = "a" }
    assert.equal("pending", part.status)
    assert.same({}, db:audit())
    db:cancel(part)
    assert.same({ "cancelled", "withdrawn" }, { db:get("a").status, db:asks("a")[1].status })
    assert.same({}, db:audit())
  end)
end)
