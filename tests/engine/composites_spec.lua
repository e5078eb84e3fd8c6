local plan = require "support.plan"
local steps = require "support.steps"

describe("a composite", function()
  local db
  before_each(function()
    db = steps.plan {
      { "top" },
      { "mid", parent = "top" },
      { "a", parent = "mid" },
      { "b", parent = "mid" },
      { "after", deps = { "top" } },
    }
  end)

  it("is never claimed or completed", function()
    steps.refuses("conflict", "composite", db, "claim", "mid")
    steps.refuses("conflict", "composite", db, "complete", "mid")
    assert.same({ "t-a", "t-b" }, steps.claims(db))
  end)

  it("rolls up every level and frees dependents in one step", function()
    db:complete("a")
    assert.same({ "t-after" }, plan.pluck(db:complete("b").unlocked))
    assert.equal("done done done done ready", steps.states(db))
  end)

  it("is done when one child is and the rest are cancelled", function()
    db:complete("a")
    db:cancel("b")
    assert.equal("done done done cancelled ready", steps.states(db))
  end)

  it("is cancelled with its last child, and then takes no more", function()
    db:cancel("a")
    assert.same({ "t-after" }, db:cancel("b").stranded)
    assert.equal("cancelled cancelled cancelled cancelled pending", steps.states(db))
    steps.refuses("conflict", "takes no children", db, "add", { title = "c", parent = "mid" })
  end)

  it("stays open for a failed child, while siblings go on", function()
    db:fail("a", "broken", { no_retry = true })
    db:complete(db:claim())
    assert.equal("pending pending failed done pending", steps.states(db))
  end)

  it("reopens with its ancestors for a new child", function()
    db:complete("a")
    db:complete("b")
    db:add { title = "more", parent = "a" }
    assert.equal("pending pending pending done pending ready", steps.states(db))
    assert.is_nil(db:get("top").completed_at)
  end)

  it("loses its claim on getting children, at no cost", function()
    db:claim("a", { agent = "ann" })
    db:add { title = "part", parent = "a" }
    local task = db:get("a")
    assert.same({ "pending", true, 0 }, { task.status, task.is_composite, task.retry_count })
    assert.same({}, db:held { agent = "ann" })
  end)
end)
