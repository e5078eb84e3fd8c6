local Outage = require "plandb.services.outage"
local cli = require "support.cli"

local pluck = require("support.plan").pluck

describe("activity, and watch", function()
  it("give each job's time, cost and last line, under what holds the work up", function()
    local box = cli.plan("early --requires-review", "a")
    local db = box:open():with { now = cli.START, agent = "ann" }
    db:complete("t-early")
    db:claim("t-a")
    db:record_usage("t-a", { usage = { cost = 8.5 } })
    db:append_log("t-a", "Reading\n\27[32m10%\r 90%\27[0m\27]0;x\7\n\n", { start = 0 })
    Outage.new(db, "claude", "claude", 60):extend({ cause = "no quota", reset_at = cli.START + 3965000 }, false)
    cli.set_clock(box, 365)
    box:ok("plugin", "enable", "budget", "cap=10")

    local banner = "runner claude is paused, and tries again in 1h 00m: no quota\nbudget: 8.50 of 10.00\n"
    assert.equal(banner .. "ann  t-a  Task a  6m 05s, cost 8.50  90%\\x1b]0;x\\x07\n", box:ok("activity"))
    local screen = box:ok("watch")
    assert.matches(banner, screen, 1, true)
    assert.matches("Active 2\n[^\n]*@ann\n    6m 05s, cost 8.50  90%%\\x1b[^\n]*\n  t%-early", screen)
    assert.not_matches("default", screen)

    box:write(".plandb/plugins/own.lua", 'require("plandb").command("activity", { summary = "Mine", run = os.time })')
    box:ok("trust")
    assert.equal(screen, box:ok("watch"))
  end)

  it("wake nobody by reading the budget #sqlite", function()
    local box = cli.plan("a")
    box:ok("plugin", "enable", "budget")
    box:ok("activity")
    local other = box:open { plugins = false }
    other:wait(0)
    assert.equal(100, box:json("activity").budget.left)
    assert.is_false(other:wait(0))
  end)
end)

describe("needs", function()
  it("puts questions first, and leaves out what an agent is reviewing", function()
    local box = cli.plan("gate --requires-approval", "taken --requires-review", "free --requires-review", "asks")
    local db = box:open():with { agent = "ann" }
    db:complete("t-taken")
    db:complete("t-free")
    db:claim_review("t-taken", { agent = "bob" })
    db:ask("Which?", { task_id = db:claim("t-asks").id })
    local needs = box:json("needs", "--limit", "2")
    assert.same({ 3, 1, { "t-asks", "t-free" } }, { needs.total, needs.counts.review, pluck(needs.tasks, "id") })
    assert.matches("Needs you 3\n", box:ok("watch"))
  end)
end)

describe("titles", function()
  it("passes over the tasks that are gone", function()
    assert.equal("t-b  Task b\nt-a  Task a\n", cli.plan("a", "b"):ok("titles", "t-b", "t-gone", "a"))
  end)
end)

describe("a report's critical path", function()
  it("goes back through what each task waited for longest, also by way of parents", function()
    local box = cli.plan("quick", "base", "one --parent base", "two --parent base", "hint")
    box:ok("add", "Top", "--as", "top", "--dep", "quick", "--dep", "base", "--dep", "hint:suggests")
    box:ok("add", "Last", "--as", "last", "--parent", "top")
    assert.same({}, box:json("report").critical_path)
    for second, id in ipairs { "two", "quick", "one", "hint", "last" } do
      local db = box:open():with { now = cli.START + second * 1000 }
      db:complete(db:claim(id))
    end
    assert.same({ "t-one", "t-last" }, box:json("report").critical_path)
  end)
end)
