local plan = require "support.plan"
local steps = require "support.steps"

describe("events", function()
  it("tell a task's life in order", function()
    local db = steps.plan { { "a" }, { "b", deps = { "a" } } }
    db:complete("a")
    db:claim { start = true }
    db:fail("b", "broken")
    db:retry("b")
    db:cancel("b")
    assert.equal(
      "task_created dependency_added task_ready task_claimed task_started task_failed "
        .. "task_retrying task_ready task_cancelled",
      table.concat(plan.pluck(db:events { task_id = "b" }, "event_type"), " ")
    )
  end)

  it("are not left behind by a refusal or a dry run", function()
    local db = steps.plan { { "a" } }
    local before = db:count_events()
    steps.refuses("not_found", "nowhere", db, "add", { title = "b", deps = { "nowhere" } })
    assert.equal(1, db:cancel("a", { dry_run = true }).cancelled)
    assert.same({ before, "ready" }, { db:count_events(), steps.states(db) })
  end)

  it("are read from a cursor, or from the newest end", function()
    local db = steps.plan { { "a" }, { "b" }, { "c" } }
    local first = db:events({ type = "task_created", limit = 1 })[1]
    assert.same({ "t-b", "t-c" }, plan.pluck(db:events { type = "task_created", after = first.id }, "task_id"))
    assert.same({ "t-b", "t-c" }, plan.pluck(db:events { type = "task_created", newest = true, limit = 2 }, "task_id"))
  end)
end)
