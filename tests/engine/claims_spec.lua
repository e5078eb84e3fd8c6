local plan = require "support.plan"
local steps = require "support.steps"

describe("a claim", function()
  it("takes the highest priority, then the oldest, though all share a timestamp", function()
    local db = steps.plan { { "z" }, { "low", priority = -1 }, { "y", priority = 5 }, { "a" }, { "b" } }
    db:update("b", { priority = 5 })
    assert.same({ "t-y", "t-b" }, plan.pluck(db:candidates { limit = 2 }))
    assert.same({ "t-y", "t-b", "t-z", "t-a", "t-low" }, steps.claims(db))
    assert.equal(5, #db:held())
  end)

  it("names the holder to whoever comes second", function()
    local db = steps.plan { { "a" } }
    db:claim("a", { agent = "ann" })
    steps.refuses("conflict", "held by ann", db, "claim", "a", { agent = "bob" })
  end)

  it("respects assignment", function()
    local db = steps.plan { { "a", assignee = "ann" }, { "b" }, { "c", assignee = "bob", priority = 1 } }
    steps.refuses("conflict", "assigned to ann", db, "claim", "a", { agent = "bob" })
    assert.same({ "t-c", "t-b" }, steps.claims(db, { agent = "bob" }))
    db:update("a", { assignee = "" })
    assert.same({ "t-a" }, steps.claims(db, { agent = "bob" }))
  end)

  it("filters by kind and tag", function()
    local db = steps.plan { { "a", kind = "code" }, { "b", tags = { "x" } }, { "c", kind = "code", tags = { "x" } } }
    assert.same({ "t-c" }, steps.claims(db, { kind = "code", tag = "x" }))
    assert.same({ "t-b" }, steps.claims(db, { kind = "generic" }))
  end)

  it("stays inside the agent's whole subtree, and scopes nobody else", function()
    local db = steps.plan { { "p" }, { "q", parent = "p" }, { "deep", parent = "q" } }
    db:add { title = "urgent", as = "x", priority = 9 }
    db:set_scope("p", { agent = "ann" })
    assert.equal("t-x", db:candidates({ agent = "bob" })[1].id)
    assert.same({ "t-deep" }, steps.claims(db, { agent = "ann" }))
    db:set_scope { agent = "ann" }
    assert.same({ "t-x" }, steps.claims(db, { agent = "ann" }))
  end)
end)
