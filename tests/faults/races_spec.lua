local cli = require "support.cli"
local json = require("plandb").json
local pluck = require("support.plan").pluck
local process = require "support.process"
local sandbox = require "support.sandbox"

-- Prints each task that it completes, and stops at the first error.
local WORKER = [[
  set -e
  while order=$(plandb go -c); do
    case $order in *'"task":null'*) exit 0 ;; esac
    plandb done -c --result "$PLANDB_AGENT"
  done
  exit 1
]]

local function start_workers(box, count)
  local workers = {}
  for index = 1, count do
    workers[index] = box:spawn({ "sh", "-c", WORKER }, { env = { PLANDB_AGENT = "worker" .. index } })
  end
  return workers
end

describe("racing processes", function()
  it("give a task to one claimer, and name it to the rest", function()
    local won, lost = cli.race(cli.plan("a"), 8, function(index)
      return "task", "claim", "a", "--agent", "racer" .. index
    end)
    assert.equal(1, #won)
    for _, loser in ipairs(lost) do
      assert.equal(1, loser.code)
      assert.matches("not claimable.*racer" .. won[1].index, loser.stderr)
    end
  end)

  it("drain a plan, fifty at once, each task once, while others list", function()
    local box, total = cli.plan(), os.getenv("PLANDB_SANITIZED") and 100 or 1000
    cli.fill(box, total)
    local reader =
      box:spawn { "sh", "-ec", "until [ -e stop ]; do plandb list >/dev/null; plandb status >/dev/null; done" }
    local reporter, reports = {}, 0
    for index, worker in ipairs(start_workers(box, 50)) do
      assert.same({ 0, "" }, { worker:wait(300).code, worker.stderr })
      for line in worker.stdout:gmatch("[^\n]+") do
        reporter[json.decode(line).id], reports = "worker" .. index, reports + 1
      end
    end
    box:write("stop", "")
    assert.same({ 0, "" }, { reader:wait().code, reader.stderr })
    assert.equal(total, reports)
    for _, task in ipairs(box:json("list")) do
      assert.same({ "done", 1, reporter[task.id] }, cli.fields(task, "status attempt result"))
    end
    assert.is_true(box:json("doctor").ok)
  end)

  it("make one sound plan when all init a missing one", function()
    local box = sandbox.new()
    local _, lost = cli.race(box, 8, function()
      return "init", "shop"
    end)
    assert.same({}, pluck(lost, "stderr"))
    assert.same({ true, 1 }, cli.fields(box:json("doctor"), "ok projects"))
  end)

  it("lose no task when all import into a missing plan", function()
    local box = sandbox.new()
    local _, lost = cli.race(box, 8, function(index)
      return "import", box:write(index .. ".yaml", ("name: shop\ntasks: [Task %d]\n"):format(index))
    end)
    assert.same({}, pluck(lost, "stderr"))
    assert.same({ true, 1 }, cli.fields(box:json("doctor"), "ok projects"))
    assert.equal(8, box:json("status").total)
  end)

  it("keep every change to different fields of one task", function()
    local box = cli.plan("a")
    local flags = { "--title", "--description", "--kind", "--pre", "--post", "--assign" }
    cli.race(box, #flags, function(index)
      return "task", "update", "a", flags[index], "v" .. index
    end)
    assert.same(
      { "v1", "v2", "v3", "v4", "v5", "v6" },
      cli.fields(box:json("show", "a"), "title description kind pre_condition post_condition assignee")
    )
  end)

  it("store the result of the one done that succeeds", function()
    local box = cli.plan("a")
    box:ok("go")
    local won = cli.race(box, 8, function(index)
      return "done", "a", "--result", tostring(index)
    end)
    assert.same({ box:json("show", "a").result }, pluck(won, "index"))
  end)

  it("leave a sound backup, taken while they write #sqlite", function()
    local box = cli.plan()
    cli.fill(box, 2000)
    local workers = start_workers(box, 4)
    process.wait_until(function()
      return workers[1].stdout ~= ""
    end)
    box:ok("backup", "copy.db")
    box:ok("project", "archive", "test") -- which ends the workers
    for _, worker in ipairs(workers) do
      worker:wait()
    end
    local copy = box:json("status", "--db", "copy.db")
    assert.is_true(copy.total == 2000 and copy.done > 0 and copy.ready > 0)
    assert.is_true(box:json("doctor", "--db", "copy.db").ok)
  end)
end)
