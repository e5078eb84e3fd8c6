local plan = require "support.plan"
local steps = require "support.steps"

describe("readiness", function()
  for kind, status in pairs { feeds_into = "pending", blocks = "pending", suggests = "ready" } do
    it(("leaves a task %s behind a %s dependency"):format(status, kind), function()
      assert.equal("ready " .. status, steps.states(steps.plan { { "a" }, { "b", deps = { "a:" .. kind } } }))
    end)
  end

  it("needs every upstream done, wholly or in part", function()
    local db = steps.plan { { "a" }, { "b" }, { "c", deps = { "a", "b" } } }
    assert.same({}, db:complete("a").unlocked)
    assert.same({ "t-c" }, plan.pluck(db:complete("b", { partial = true }).unlocked))
    assert.equal("done done_partial ready", steps.states(db))
  end)

  it("counts the dependencies of every ancestor", function()
    local db = steps.plan { { "a" }, { "top", deps = { "a" } }, { "mid", parent = "top" }, { "leaf", parent = "mid" } }
    assert.equal("ready pending pending pending", steps.states(db))
    assert.equal("t-top", db:show("leaf").waits_for[1].through)
    db:complete("a")
    assert.equal("done pending pending ready", steps.states(db))
  end)

  it("follows dependencies as they come, change kind and go", function()
    local db = steps.plan { { "a" }, { "p" }, { "c", parent = "p" } }
    assert.same({ "t-c" }, db:add_dep("p", "a").blocked_now)
    assert.is_false(db:add_dep("p", "a").added)
    db:add_dep("p", "a", { kind = "suggests" })
    assert.equal("ready pending ready", steps.states(db))
    db:add_dep("p", "a", { kind = "blocks" })
    assert.same({ "t-c" }, db:remove_dep("p", "a").ready_now)
    steps.refuses("not_found", "does not depend", db, "remove_dep", "p", "a")
  end)

  it("leaves claimed work alone, and says so", function()
    local db = steps.plan { { "a" }, { "b" } }
    db:claim("b")
    assert.same({ "t-b" }, db:add_dep("b", "a").running_affected)
    assert.equal("ready claimed", steps.states(db))
    assert.equal("pending", db:pause("b").status)
  end)
end)
