local json = require "plandb.base.json"
local plan = require "support.plan"
local steps = require "support.steps"

describe("a message", function()
  local db, ann, bob, cy
  before_each(function()
    db = plan.new()
    ann, bob, cy = db:with { agent = "ann" }, db:with { agent = "bob" }, db:with { agent = "cy" }
    for _, agent in ipairs { ann, bob, cy } do
      agent:register_agent()
    end
  end)

  local function inbox(agent)
    local reply = agent:inbox()
    assert.equal(#reply.messages, reply.unread)
    assert.same({}, agent:audit())
    return plan.pluck(reply.messages, "text")
  end

  it("stays in the inbox, oldest first, until it is acknowledged", function()
    local sent = {}
    for index, text in ipairs { "one", "two", "three", "four" } do
      sent[index] = ann:send("bob", text)
    end
    assert.same({ "one", "two", "three", "four" }, inbox(bob))
    bob:ack(sent[2].id)
    assert.same({ "one", "three", "four" }, inbox(bob))
    assert.same({ "one", "three" }, plan.pluck(bob:ack { through = sent[3].seq }, "text"))
    assert.same({ { "four" }, {} }, { inbox(bob), inbox(cy) })
  end)

  it("adds nothing when its id is sent again, even once it is acknowledged", function()
    local first = ann:send("bob", "one", { id = "job-1" })
    bob:ack("job-1")
    local events, again = db:count_events(), ann:send("bob", "changed", { id = "job-1" })
    assert.same({ first.seq, "one", true }, { again.seq, again.text, again.duplicate })
    assert.same({ {}, events }, { inbox(bob), db:count_events() })
  end)

  it("is broadcast to each other active agent, but not to admin", function()
    db:send("ann", "hello", { agent = "admin" })
    db:register_agent("gone")
    db:deregister_agent("gone")
    assert.same({ "bob", "cy" }, plan.pluck(ann:broadcast("all").deliveries, "to"))
    assert.equal(1, db:count_messages { from = "ann" })
  end)

  it("keeps each recipient's first time of acknowledgement", function()
    local id = ann:broadcast("all").id
    bob:ack(id)
    assert.same({ "all" }, inbox(cy))
    bob.now, cy.now = plan.START + 9000, plan.START + 5000
    bob:ack(id)
    cy:ack(id)
    local times = plan.pluck(db:get_message(id).deliveries, "acked_at")
    local parse = require("plandb.base.time").parse
    assert.same({ plan.START, plan.START + 5000 }, { parse(times[1]), parse(times[2]) })
    assert.same({}, inbox(bob))
  end)

  it("is acknowledged only by its recipient", function()
    local message = ann:send("bob", "one")
    steps.refuses("refused", "only a recipient", cy, "ack", message.id)
    assert.same({}, cy:ack { through = message.seq })
    assert.same({ "one" }, inbox(bob))
  end)

  it("is cancelled only by its sender, and only where it is unacknowledged", function()
    local all, direct = ann:broadcast("all").id, ann:send("bob", "one").id
    steps.refuses("refused", "only its sender", bob, "cancel_message", all)
    bob:ack(all)
    bob:ack(direct)
    assert.same({ "acked", "cancelled" }, plan.pluck(ann:cancel_message(all).deliveries, "status"))
    assert.same({}, inbox(cy))
    steps.refuses("conflict", "cancelled", cy, "ack", all)
    steps.refuses("conflict", "acknowledged already", ann, "cancel_message", direct)
  end)

  it("is refused for an unknown or deregistered name, with the nearest one", function()
    steps.refuses("not_found", "bob", ann, "send", "bbo", "one")
    db:deregister_agent("cy")
    steps.refuses("not_found", "deregistered", ann, "send", "cy", "one")
    assert.equal(0, db:count_messages())
  end)

  it("joins the thread that it answers, and takes its correlation id", function()
    local question = ann:send("bob", "why", { correlation_id = "build-7" })
    ann:send("bob", "aside")
    local answer = bob:send("ann", "because", { reply_to = question.id })
    assert.equal("build-7", ann:send("bob", "thanks", { reply_to = answer.id }).correlation_id)
    assert.same({ "why", "because", "thanks" }, plan.pluck(db:messages { thread = answer.id }, "text"))
    steps.refuses("not_found", "m-none", ann, "send", "bob", "lost", { reply_to = "m-none" })
  end)

  it("returns a payload whole, however large", function()
    for _, size in ipairs { 10, 100000 } do
      local payload = { log = ("x"):rep(size) }
      local id = ann:send("bob", "log", { payload = payload }).id
      assert.equal(json.encode(payload), json.text(db:get_message(id), "payload"))
    end
  end)

  it("is found by search", function()
    local id = ann:send("bob", "The tokens expired").id
    assert.same({ id }, plan.pluck(db:search("token")))
  end)

  it("is invisible from another project", function()
    local message = ann:send("bob", "secret", { id = "job-1" })
    local other = bob:with { project = db:create_project("other").id }
    assert.same({ {}, {}, {} }, { inbox(other), other:messages(), other:search("secret") })
    steps.refuses("not_found", "no message", other, "get_message", message.seq)
    steps.refuses("not_found", "no agent", other, "send", "ann", "one")
    assert.is_false(other:send("admin", "mine", { id = "job-1" }).duplicate)
  end)
end)
