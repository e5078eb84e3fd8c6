local steps = require "support.steps"

describe("cancelling", function()
  local db
  before_each(function()
    db = steps.plan {
      { "p" },
      { "a", parent = "p" },
      { "b", parent = "p" },
      { "next", deps = { "p" } },
      { "last", deps = { "next" } },
      { "hint", deps = { "p:suggests" } },
    }
  end)

  it("takes open descendants, keeps finished work and names the stranded", function()
    db:complete("a")
    db:claim("b")
    assert.same({ cancelled = 2, stranded = { "t-next" } }, db:cancel("p"))
    assert.equal("cancelled done cancelled pending pending ready", steps.states(db))
    steps.refuses("conflict", "cancelled", db, "complete", "b")
  end)

  it("strands a task until its dependency is removed", function()
    db:cancel("p")
    assert.same({ "t-p" }, db:attention({ kind = "stranded" }).tasks[1].stranded_by)
    assert.same({ "t-next" }, db:remove_dep("next", "p").ready_now)
    assert.equal(0, db:attention().total)
  end)

  it("cascades through what it holds back, but not through suggestions", function()
    assert.same({ cancelled = 5, stranded = {} }, db:cancel("p", { cascade = true }))
    assert.equal("ready", db:get("hint").status)
  end)

  it("can cascade afterwards", function()
    db:cancel("p")
    assert.equal(2, db:cancel("p", { cascade = true }).cancelled)
  end)
end)
