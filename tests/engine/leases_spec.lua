local plan = require "support.plan"
local steps = require "support.steps"

describe("a lease", function()
  local db, ann
  before_each(function()
    db = steps.plan { { "a" } }
    ann = { agent = "ann" }
  end)

  local function sweep_at(offset)
    db.now = plan.START + offset
    return db:sweep()
  end

  it("lasts 30 minutes, and the next claim sweeps it", function()
    db:claim(ann)
    db.now = plan.START + steps.LEASE - 1
    assert.is_nil(db:claim { agent = "bob" })
    db.now = db.now + 1
    local task = db:claim { agent = "bob" }
    assert.same({ "t-a", 2, 1 }, { task.id, task.attempt, task.retry_count })
  end)

  for _, write in ipairs {
    { "heartbeat", "a" },
    { "progress", "a", 50 },
    { "note", "a", "hm" },
    { "add", { title = "b" } },
  } do
    it("is renewed for its own length by the holder's " .. write[1], function()
      db:claim { agent = "ann", lease = 10 }
      db[write[1]](db:with { agent = "ann", now = plan.START + 9000 }, table.unpack(write, 2))
      assert.same({}, sweep_at(18999).expired)
      assert.same({ "t-a" }, sweep_at(19000).expired)
    end)
  end

  it("is not renewed by another agent's write", function()
    db:claim(ann)
    db:with({ agent = "bob", now = plan.START + steps.MINUTE }):note("a", "hm")
    assert.same({ "t-a" }, sweep_at(steps.LEASE).expired)
  end)

  it("fails the task for good when lost three times", function()
    for round, status in ipairs { "ready", "ready", "failed" } do
      db:claim(ann)
      sweep_at(round * steps.LEASE)
      assert.equal(status, steps.states(db))
    end
    assert.is_nil(db:get("a").retry_at)
  end)

  it("does not outlast a timeout, whatever the heartbeats", function()
    db:update("a", { timeout = 60 })
    db:claim { start = true }
    assert.same({}, sweep_at(59999).timed_out)
    db:heartbeat("a")
    assert.same({ "t-a" }, sweep_at(60000).timed_out)
    assert.equal("timed out after 60s", db:get("a").error)
    assert.same({ "t-a" }, sweep_at(61000).retried)
  end)
end)
