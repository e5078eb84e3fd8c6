local cli = require "support.cli"
local pluck = require("support.plan").pluck

describe("messages on the command line", function()
  local box
  before_each(function()
    box = cli.plan("a", "b")
    box:ok("agent", "register", "builder", "--skill", "c", "--skill", "sql")
  end)

  it("give their documented fields, as agents do", function()
    local sent = box:json("msg", "send", "builder", "hi", "--type", "hint", "--payload", '{"n":1}', "--agent", "admin")
    assert.same({}, cli.missing(sent, "seq id from type text payload deliveries"))
    assert.same({}, cli.missing(sent.deliveries[1], "to status acked_at"))
    assert.same({}, cli.missing(box:json("agent", "list")[1], "name role status liveness state skills tasks last_seen"))
    assert.matches('payload: {"n":1}', box:ok("msg", "show", sent.id), 1, true)
    assert.matches("builder cancelled", box:ok("msg", "cancel", sent.id, "--agent", "admin"))
  end)

  it("name the nearest agent when the recipient is misspelt, and send nothing", function()
    local done = box:run("msg", "send", "biulder", "hi")
    assert.equal(1, done.code)
    assert.matches("builder", done.stderr)
    assert.same({}, box:json("msg", "list"))
  end)

  it("keep a payload that is not JSON as a string, as a result is kept", function()
    assert.equal("{broken", box:json("msg", "send", "builder", "hi", "--payload", "{broken").payload)
  end)

  it("reach a working agent with each go, done and heartbeat, until acknowledged", function()
    box:ok("go", "--agent", "builder")
    local id = box:json("msg", "send", "builder", "the schema moved").id
    box.env.PLANDB_AGENT = "builder"
    for _, line in ipairs { "task heartbeat t-a", "agent heartbeat", "done", "go", "done --next", "go" } do
      assert.matches("the schema moved", box:ok(cli.words(line)), 1, true, line)
    end
    assert.same({ id }, pluck(box:json("go").messages))
    box:ok("msg", "ack", id)
    assert.not_matches("the schema moved", box:ok("go") .. box:ok("agent", "heartbeat"))
  end)

  it("wake a waiting inbox", function()
    local waiter = cli.asleep(box:start("--json", "msg", "inbox", "--wait", "--agent", "builder"))
    box:ok("msg", "send", "admin", "for somebody else")
    box:ok("msg", "broadcast", "wake up")
    assert.same({ "wake up" }, pluck(cli.reply(waiter), "text"))
  end)

  it("leave an inbox empty when its wait runs out", function()
    assert.same({}, box:json("msg", "inbox", "--wait=10ms", "--agent", "builder"))
  end)

  it("are stored once when racing senders share an id", function()
    local won = cli.race(box, 6, function()
      return "msg", "send", "builder", "once", "--id", "job-1"
    end)
    assert.same({ 6, 1 }, { #won, #box:json("msg", "inbox", "--agent", "builder") })
  end)

  it("keep their text, and show no control characters", function()
    local text = "$(touch x) 'quoted' \27[31m é"
    assert.equal(text, box:json("msg", "send", "builder", text).text)
    assert.not_matches("\27", box:ok("msg", "inbox", "--agent", "builder") .. box:ok("msg", "list"))
  end)

  it("go with gc only once acknowledged", function()
    cli.set_clock(box, 0)
    box:ok("msg", "ack", box:json("msg", "send", "builder", "read").id, "--agent", "builder")
    box:ok("msg", "send", "builder", "unread")
    cli.set_clock(box, 7200)
    assert.equal(1, box:json("gc", "--before", "1h").messages)
    assert.same({ "unread" }, pluck(box:json("msg", "list"), "text"))
  end)

  it("are counted again by doctor after an edit by hand #sqlite", function()
    box:ok("msg", "send", "builder", "hi")
    box:sql("UPDATE agents SET unread = 0")
    local done = box:run("doctor")
    assert.equal(1, done.code)
    assert.matches("builder has 1 unread", done.stdout)
    box:ok("doctor", "--fix")
    assert.equal(1, box:json("go", "--agent", "builder").unread)
  end)
end)
