local plan = require "support.plan"
local steps = require "support.steps"

describe("a report", function()
  local db
  before_each(function()
    db = steps.plan { { "a" } }
    db:claim { agent = "ann" }
  end)

  local function lose_lease()
    db.now = db.now + steps.LEASE
    db:sweep()
  end

  for _, report in ipairs {
    { "start" },
    { "heartbeat" },
    { "progress", 5 },
    { "pause" },
    { "complete" },
    { "fail", "x" },
  } do
    it(report[1] .. " is taken from the holder's current attempt alone", function()
      steps.refuses("not_holder", "held by ann", db, report[1], "a", report[2], { agent = "bob" })
      steps.refuses("not_holder", "attempt 1", db, report[1], "a", report[2], { agent = "ann", attempt = 2 })
      assert.equal("t-a", db[report[1]](db, "a", report[2], { agent = "ann", attempt = 1 }).id)
    end)
  end

  it("needs no name until the task has changed hands", function()
    assert.equal("running", db:start("a").status)
    lose_lease()
    db:claim { agent = "bob" }
    steps.refuses("not_holder", "changed hands", db, "complete", "a")
    assert.equal("bob", db:complete("a", { attempt = 2 }).agent_id)
  end)

  it("needs no id while the agent holds exactly one task", function()
    steps.refuses("not_found", "bob holds no task", db, "complete", { agent = "bob" })
    db:claim(db:add { title = "b" }, { agent = "ann" })
    steps.refuses("bad_request", "holds 2 tasks", db, "complete", { agent = "ann" })
    db:complete("a")
    assert.equal("b", db:complete({ agent = "ann" }).title)
  end)

  it("can be forced, which the event records", function()
    db:complete("a", { agent = "bob", force = true })
    local event = db:events({ type = "task_completed" })[1]
    assert.same({ "bob", true, "ann" }, { event.agent_id, event.payload.forced, event.payload.holder })
  end)

  for retries, status in pairs { [0] = "failed", [2] = "ready" } do
    it(("is accepted late, when the lost lease left the task %s"):format(status), function()
      db:update("a", { max_retries = retries })
      lose_lease()
      assert.equal(status, steps.states(db))
      assert.equal(7, db:complete({ agent = "ann", result = 7 }).result)
      assert.equal("done", steps.states(db))
    end)
  end

  it("is refused once another agent took over, but its result is kept as a note", function()
    lose_lease()
    db:claim { agent = "bob" }
    steps.refuses("not_holder", "kept", db, "complete", "a", { agent = "ann", result = "early" })
    assert.equal("bob", db:complete("a", { agent = "bob", result = "mine" }).agent_id)
    steps.refuses("not_holder", "kept", db, "complete", "a", { agent = "ann", result = "late" })
    assert.matches("early.*late", table.concat(plan.pluck(db:notes("a"), "content")))
    assert.equal("mine", db:get("a").result)
  end)
end)
