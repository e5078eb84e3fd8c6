local plan = require "support.plan"
local steps = require "support.steps"

describe("the outlook", function()
  local db
  before_each(function()
    db = steps.plan { { "a" }, { "b", deps = { "a" } } }
  end)

  local function outlook(...)
    local seen = db:outlook(...)
    return { seen.reason, plan.pluck(seen.blockers, "why")[1], seen.wake_in }
  end

  it("goes from ready through waiting to finished", function()
    assert.same({ "ready" }, outlook())
    db:claim { lease = 10 }
    assert.same({ "waiting", "running", 10 }, outlook())
    db:complete("a")
    db:complete("b")
    assert.same({ "finished" }, outlook())
  end)

  it("waits for a retry, but is stuck behind a last failure", function()
    db:fail("a", "broken")
    assert.same({ "waiting", "retry", 1 }, outlook())
    db:retry("a")
    db:fail("a", "broken", { no_retry = true })
    assert.same({ "stuck", "failed" }, outlook())
  end)

  it("waits for an approval, but is stuck behind a rejection", function()
    db:update("a", { requires_approval = true })
    assert.same({ "waiting", "approval" }, outlook())
    db:reject("a")
    assert.same({ "stuck", "stranded" }, outlook())
  end)

  it("judges a scope by itself and what it waits for", function()
    db:set_scope("b")
    assert.same({ "waiting", "ready" }, outlook())
    assert.same({ "ready" }, outlook { whole_project = true })
  end)
end)
