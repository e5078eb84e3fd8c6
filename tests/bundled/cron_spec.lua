local cli = require "support.cli"
local plandb = require "plandb"

local function tick(box, time)
  box.env.PLANDB_NOW = tostring(plandb.time.parse(time))
  return box:run("monitor", "--once")
end

local function scheduled(schedule)
  local box = cli.plan()
  box:ok("plugin", "enable", "cron", "schedule=" .. schedule, "title=Triage")
  tick(box, "2024-01-01 00:01")
  return box
end

describe("the cron plugin", function()
  for schedule, slot in pairs {
    ["*/20 9-17/4 * * *"] = "2024-03-05T09:40",
    ["5,10 6 * JAN-feb mon-fri"] = "2024-02-29T06:10",
    ["0 0 * * 7"] = "2024-03-03T00:00",
    ["0 0 * * fri-sun"] = "2024-03-03T00:00",
    ["0 0 4 * sat"] = "2024-03-04T00:00",
    ["@monthly"] = "2024-03-01T00:00",
  } do
    it("adds one task, for the latest slot of " .. schedule, function()
      local box = scheduled(schedule)
      tick(box, "2024-03-05 12:00")
      tick(box, "2024-03-05 12:01")
      local tasks = box:json("list")
      assert.same({ 1, slot .. ":00.000Z" }, { #tasks, tasks[1].metadata.cron_slot })
    end)
  end

  it("adds once a slot however many processes tick", function()
    local box = scheduled("@hourly")
    box.env.PLANDB_NOW = tostring(plandb.time.parse("2024-01-01 01:00"))
    local won = cli.race(box, 6, function()
      return "run", "-e", 'require("plandb.services.ticks").tick(require("plandb").open())'
    end)
    assert.same({ 6, 1 }, { #won, #box:json("list") })
  end)

  it("keeps a slot whose task could not be written", function()
    local box = scheduled("@hourly")
    box:sql("CREATE TRIGGER broken BEFORE INSERT ON tasks BEGIN SELECT raise(ABORT, 'broken'); END")
    assert.matches("broken", tick(box, "2024-01-01 01:00").stderr)
    box:sql("DROP TRIGGER broken")
    tick(box, "2024-01-01 01:02")
    assert.equal(1, #box:json("list"))
  end)

  it("refuses a bad schedule by its part", function()
    local box = cli.plan()
    local faults = { ["* * *"] = "five fields", ["60 * * * *"] = "no minute", ["* */0 * * *"] = "no hour" }
    for schedule, why in pairs(faults) do
      assert.matches(why, box:refused("plugin", "enable", "cron", "title=T", "schedule=" .. schedule).message)
    end
  end)
end)

describe("enabling cron again", function()
  it("says which schedule it replaced", function()
    local box = cli.plan()
    assert.not_matches("replaced", box:ok("plugin", "enable", "cron", "schedule=@daily", "title=A"))
    assert.matches(
      "replaced schedule='?@daily'?\n.*jobs=",
      box:ok("plugin", "enable", "cron", "schedule=@hourly", "title=A")
    )
  end)
end)
