local plan = require "support.plan"
local steps = require "support.steps"

describe("a task's state", function()
  local db
  before_each(function()
    db = steps.plan { { "a" }, { "b", deps = { "a" } } }
  end)

  it("goes from ready through claimed and running to done", function()
    steps.refuses("conflict", "nobody holds it", db, "start", "a")
    assert.same({ "claimed", "running", "done" }, plan.pluck({ db:claim(), db:start("a"), db:complete("a") }, "status"))
  end)

  it("fills in the times of work that was never claimed", function()
    local done, failed = db:complete("a"), db:fail("b", "broken")
    local now = "2023-11-14T22:13:20.000Z"
    assert.same({ now, now, now, now }, { done.claimed_at, done.started_at, done.completed_at, failed.started_at })
  end)

  it("takes no outcome while pending, and names the wait", function()
    steps.refuses("conflict", "waits for t-a (ready)", db, "complete", "b")
    steps.refuses("conflict", "waits for t-a (ready)", db, "fail", "b", "broken")
  end)

  it("keeps the first result for good", function()
    db:complete("a", { result = 1 })
    steps.refuses("conflict", "already done", db, "complete", "a", { result = 2 })
    steps.refuses("conflict", "already done", db, "fail", "a", "broken")
    steps.refuses("conflict", "never cancelled", db, "cancel", "a")
    steps.refuses("conflict", "only a failed task", db, "retry", "a")
    assert.equal(1, db:get("a").result)
  end)

  it("returns to ready on a pause, which costs no retry", function()
    db:claim { start = true }
    local task = db:pause("a", { progress = 40, note = "halfway" })
    assert.same({ "ready", 0, 40 }, { task.status, task.retry_count, task.progress })
    assert.equal(2, db:claim().attempt)
  end)
end)
