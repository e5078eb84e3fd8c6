local steps = require "support.steps"

describe("approval", function()
  local db
  before_each(function()
    db = steps.plan { { "p", requires_approval = true }, { "c", parent = "p" }, { "after", deps = { "p" } } }
  end)

  it("holds back a whole subtree, even against force", function()
    steps.refuses("conflict", "approval of t-p", db, "claim", "c", { force = true })
    steps.refuses("conflict", "approval of t-p", db, "complete", "c", { force = true })
    steps.refuses("refused", "switched off", db, "update", "p", { requires_approval = false })
    assert.equal("admin", db:approve("p").approved_by)
    assert.equal("pending ready pending", steps.states(db))
    steps.refuses("conflict", "awaits no verdict", db, "approve", "p")
  end)

  it("cancels on rejection", function()
    local task = db:reject("p", { agent = "ann", by = "lead", comment = "no" })
    assert.same({ "lead", "no", { "t-after" } }, { task.approved_by, task.approval_comment, task.stranded })
    assert.equal("cancelled cancelled pending", steps.states(db))
  end)
end)

describe("review", function()
  it("makes dependents wait for a verdict that is not the author's", function()
    local db = steps.plan { { "a", requires_review = true }, { "b", deps = { "a" } } }
    db:complete("a", { agent = "ann" })
    assert.equal("in_review pending", steps.states(db))
    steps.refuses("refused", "cannot judge", db, "approve", "a", { agent = "ann" })
    assert.equal("ready", db:reject("a", { comment = "no tests" }).status)
    assert.matches("no tests", db:show("a").attempts[1].error)
    db:complete("a", { agent = "ann" })
    db:approve("a", { agent = "bob" })
    assert.equal("done ready", steps.states(db))
  end)

  it("catches a composite as it rolls up", function()
    local db = steps.plan { { "p", requires_review = true }, { "c", parent = "p" } }
    db:complete("c")
    assert.equal("in_review done", steps.states(db))
  end)
end)
