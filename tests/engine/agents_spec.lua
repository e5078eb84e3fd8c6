local json = require "plandb.base.json"
local plan = require "support.plan"
local steps = require "support.steps"

describe("an agent", function()
  local db, ann
  before_each(function()
    db = steps.plan { { "a" }, { "b" } }
    ann = db:with { agent = "ann" }
  end)

  it("is registered by its first write, and not by a read", function()
    ann:list()
    assert.is_nil(db:get_agent("ann"))
    ann:claim()
    local agent = db:get_agent("ann")
    assert.same({ "worker", "active", "working", { "t-a" } }, { agent.role, agent.status, agent.state, agent.tasks })
  end)

  it("keeps what a second registration leaves out", function()
    db:register_agent("ann", { description = "Writes C", skills = { "c", "sql" }, card = { model = "small" } })
    local agent = db:register_agent("ann", { role = "tester" })
    assert.same({ "tester", "Writes C", { "c", "sql" } }, { agent.role, agent.description, agent.skills })
    assert.equal('{"model":"small"}', json.text(agent, "card"))
  end)

  it("becomes director only while no other is", function()
    db:register_agent("ann", { role = "director" })
    db:register_agent("ann", { role = "director" })
    steps.refuses("conflict", "ann is the director", db, "register_agent", "bob", { role = "director" })
    assert.is_nil(db:get_agent("bob"))
    db:deregister_agent("ann")
    assert.equal("director", db:register_agent("bob", { role = "director" }).role)
    assert.equal("worker", db:register_agent("ann").role)
  end)

  it("named admin cannot be removed or made director", function()
    steps.refuses("refused", "built-in", db, "deregister_agent", "admin")
    steps.refuses("refused", "built-in", db, "register_agent", "admin", { role = "director" })
  end)

  it("gives up its claims when deregistered, at no cost in retries, and keeps its history", function()
    ann:complete("a")
    ann:claim()
    assert.same({ "t-b" }, ann:deregister_agent().released)
    assert.equal("done ready", steps.states(db))
    assert.same({ "ann", 0 }, { db:get("a").agent_id, db:get("b").retry_count })
    assert.same({ "default" }, plan.pluck(db:agents(), "name"))
    assert.same({ "deregistered", "active" }, plan.pluck(db:agents { all = true }, "status"))
    steps.refuses("not_found", "no agent is named", db, "deregister_agent", "zed")
  end)

  it("reports a state, a task and progress, which renews its leases", function()
    ann:claim()
    ann.now = plan.START + steps.LEASE - 1
    local agent = ann:agent_heartbeat { state = "blocked", task_id = "a", progress = 40 }
    assert.same({ "blocked", "t-a", 40 }, { agent.state, agent.task_id, agent.progress })
    assert.same({}, db:with({ now = plan.START + steps.LEASE }):sweep().expired)
    steps.refuses("bad_request", "idle", ann, "agent_heartbeat", { state = "asleep" })
    steps.refuses("bad_request", "100", ann, "agent_heartbeat", { progress = 101 })
  end)

  it("is ok while it holds a live lease, however silent, and dead once that has run out", function()
    ann:claim()
    db.now = plan.START + steps.LEASE - 1
    assert.equal("ok", db:get_agent("ann").liveness)
    db:sweep()
    assert.equal("claimed ready", steps.states(db))
    db.now = plan.START + steps.LEASE
    assert.equal("dead", db:get_agent("ann").liveness)
  end)

  it("is ok while it waits for an answer, since its lease then stands still", function()
    ann:claim()
    ann:ask("May I?")
    db.now = plan.START + 2 * steps.LEASE
    assert.equal("ok", db:agents()[1].liveness)
  end)

  it("is labelled by its silence when it holds nothing", function()
    ann:complete("a")
    local labels = {}
    for index, silence in ipairs { 29999, 30000, 99999, 100000, 299999, 300000 } do
      db.now = plan.START + silence
      labels[index] = db:get_agent("ann").liveness
    end
    assert.same({ "ok", "warn", "warn", "stale", "stale", "dead" }, labels)
  end)

  it("belongs to one project", function()
    db:register_agent("ann", { role = "director" })
    local other = db:with { project = db:create_project("other").id }
    assert.is_nil(other:get_agent("ann"))
    assert.equal("director", other:register_agent("bob", { role = "director" }).role)
  end)
end)
