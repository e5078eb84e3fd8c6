local plan = require "support.plan"
local steps = require "support.steps"

describe("a request for sign-off", function()
  local db, ann
  before_each(function()
    db = steps.plan { { "a" } }
    ann = db:with { agent = "ann" }
    ann:claim()
  end)

  it("comes only from the holder, and one at a time", function()
    steps.refuses("not_holder", "held by ann", db, "ask", "Drop it?", { task_id = "a", agent = "bob" })
    ann:ask("Drop it?")
    steps.refuses("conflict", "open already", ann, "ask", "Push it?")
    assert.same({ "Drop it?" }, plan.pluck(db:attention({ kind = "gate" }).tasks, "question"))
  end)

  it("keeps the lease from running out, and its answer starts a whole new one", function()
    ann:ask("Drop it?")
    db.now = plan.START + 10 * steps.LEASE
    assert.same({}, db:sweep().expired)
    db:approve("a")
    db.now = db.now + steps.LEASE - 1
    assert.same({}, db:sweep().expired)
    db.now = db.now + 1
    assert.same({ "t-a" }, db:sweep().expired)
  end)

  it("is answered by `by`, else the named agent, else admin, but never by the asker", function()
    for index, judge in ipairs { { by = "lead", agent = "bob" }, { agent = "bob" }, {} } do
      ann:ask("Step " .. index)
      steps.refuses("refused", "cannot also answer", ann, "approve", "a")
      steps.refuses("refused", "cannot also answer", db, "reject", "a", { by = "ann" })
      db:approve("a", judge)
    end
    assert.same({ "lead", "bob", "admin" }, plan.pluck(db:asks("a"), "answered_by"))
  end)

  it("leaves the task with its holder when rejected", function()
    ann:ask("Drop it?")
    db:reject("a", { comment = "back it up first" })
    local request = db:asks("a")[1]
    assert.same({ "rejected", "back it up first" }, { request.status, request.comment })
    assert.equal("claimed", steps.states(db))
  end)

  it("is the same request when repeated, and its yes counts once", function()
    assert.same({ 1, 1 }, { ann:ask("Drop it?").number, ann:ask("Drop it?").number })
    db:approve("a")
    assert.equal("approved", ann:ask("Drop it?").status)
    assert.equal("open", ann:ask("Drop it?").status)
  end)

  it("does not pass its yes on to a later attempt", function()
    ann:ask("Drop it?")
    db:approve("a")
    ann:pause()
    ann:claim()
    assert.equal("open", ann:ask("Drop it?").status)
  end)

  for ending, name in pairs { complete = "a", pause = "a", cancel = "a", deregister_agent = "ann" } do
    it("is withdrawn by " .. ending, function()
      ann:ask("Drop it?")
      ann[ending](ann, name)
      assert.equal("withdrawn", db:asks("a")[1].status)
      steps.refuses("conflict", "awaits no verdict", db, "approve", "a")
      assert.same({}, db:audit())
    end)
  end
end)
