local Outage = require "plandb.services.outage"
local cli = require "support.cli"
local plan = require "support.plan"

describe("status", function()
  it("names who holds what and for how long, the longest first", function()
    local box = cli.plan("a", "b", "c")
    cli.set_clock(box, 0)
    box:ok("go", "b", "--agent", "zed")
    box:ok("progress", "b", "--percent", "40", "--agent", "zed")
    cli.set_clock(box, 300)
    box:ok("claim", "a", "--agent", "ann", "--lease", "1m")
    cli.set_clock(box, 365)
    local holders = box:json("status").holders
    assert.same({ "t-b", "zed", 365, false }, cli.fields(holders[1], "id agent_id held_seconds overdue"))
    assert.same({ "t-a", "ann", 65, true }, cli.fields(holders[2], "id agent_id held_seconds overdue"))
    assert.equal("2023-11-14T22:43:20.000Z", holders[1].lease_until)
    local shown = box:ok("status")
    assert.matches("zed  t-b (Task b)  for 6m 05s, 40%\n", shown, 1, true)
    assert.matches("ann  t-a (Task a)  for 1m 05s, its lease has run out\n", shown, 1, true)
  end)

  it("says which runner is paused, why and until when", function()
    local box = cli.plan("a")
    cli.set_clock(box, 10)
    assert.same({}, box:json("status").paused)
    local outage = Outage.new(box:open():with { now = cli.START }, "claude", "claude", 30)
    outage:extend({ cause = "quota used up", reset_at = cli.START + 3600000 }, false)
    local paused = box:json("status").paused[1]
    assert.same({ "claude", "quota used up", "2023-11-14T23:13:20.000Z" }, cli.fields(paused, "runner cause retry_at"))
    local line = "runner claude is paused since 2023-11-14T22:13:20.000Z (quota used up); "
    assert.matches(line .. "the next try is at 2023-11-14T23:13:20.000Z", box:ok("status"), 1, true)
    outage:take_turn(outage:get())
    assert.matches(line .. "one job is trying now", box:ok("status"), 1, true)
  end)

  it("shortens many holders, with their true total", function()
    local box = cli.plan()
    assert.matches('"holders":[]', box:ok("--json", "status"), 1, true)
    cli.fill(box, 25)
    local db = box:open()
    for index = 1, 25 do
      db:claim { agent = "a" .. index, start = index % 2 == 0 }
    end
    assert.matches("showing 20 of 25 held tasks; --all", box:ok("status"), 1, true)
    assert.equal(25, #plan.pluck(box:json("status", "--all").holders))
  end)
end)
