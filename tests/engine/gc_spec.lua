local json = require "plandb.base.json"
local plan = require "support.plan"
local steps = require "support.steps"

describe("gc", function()
  local db
  before_each(function()
    db = steps.plan { { "a" } }
    db:register_agent("ann")
    db:register_agent("bob")
  end)

  it("removes a message only once its last recipient's acknowledgement is old", function()
    local id = db:broadcast("tokens").id
    db:ack(id, { agent = "ann" })
    db.now = plan.START + 1000
    assert.equal(0, db:gc({ before = db.now }).messages)
    db:ack(id, { agent = "bob" })
    assert.equal(0, db:gc({ before = db.now - 1 }).messages)
    assert.equal(1, db:gc({ before = db.now }).messages)
    assert.same({ {}, {} }, { db:messages(), db:search("tokens") })
  end)

  it("never lets a sequence number or an event's id be used again", function()
    local first = db:send("ann", "one")
    db:ack(first.id, { agent = "ann" })
    local newest = db:events({ newest = true, limit = 1 })[1].id
    assert.equal(1, db:gc({ before = db.now }).messages)
    assert.is_true(db:send("ann", "two").seq > first.seq)
    assert.same({ newest, newest + 1 }, plan.pluck(db:events()))
  end)

  it("removes a stored body only when nothing uses it", function()
    local payload = { log = ("x"):rep(10000) }
    local first, second = db:send("ann", "one", { payload = payload }), db:send("bob", "two", { payload = payload })
    db:write_artifact("a", "out", "kept")
    db:ack(first.id, { agent = "ann" })
    assert.equal(0, db:gc({ before = db.now }).blobs)
    assert.equal(json.encode(payload), json.text(db:get_message(second.id), "payload"))
    db:ack(second.id, { agent = "bob" })
    assert.equal(1, db:gc({ before = db.now }).blobs)
    assert.equal("kept", db:read_artifact("a", "out").content)
  end)

  it("works in batches, and leaves tasks, newer events and other projects alone", function()
    local home = db:with { project = db:get_project().id }
    local other = db:with { project = db:create_project("other").id }
    other:add { title = "b" }
    local elsewhere = other:count_events()
    home.now = plan.START + 1
    home:note("a", "newer")
    assert.is_true(home:gc({ before = plan.START, limit = 1 }).more)
    assert.is_false(home:gc({ before = plan.START }).more)
    assert.same({ 1, elsewhere, "ready" }, { home:count_events(), other:count_events(), steps.states(home) })
  end)
end)
