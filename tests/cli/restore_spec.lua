local cli = require "support.cli"
local faults = require "support.faults"
local plan = require "support.plan"
local plugins = require "support.plugins"
local process = require "support.process"
local sandbox = require "support.sandbox"
local workers = require "support.worker"

local has = plugins.has

local function titles(box, ...)
  return table.concat(plan.pluck(box:json("list", ...), "title"), ", ")
end

describe("restore", function()
  it("puts a backup in place, leaves the backup as it is, and keeps what it replaced", function()
    local box = cli.plan("a")
    box:ok("backup", "backup.db")
    box:ok("add", "Later")
    local before, events = box:read("backup.db"), box:json("events", "list")
    local replaced = box:json("restore", "backup.db").replaced
    assert.equal("Task a", titles(box))
    assert.same({ "t-a" }, plan.pluck(box:json("search", "task")))
    assert.is_true(before == box:read("backup.db"))
    assert.same({ "plan_restored" }, plan.pluck(box:open():events { after = events[#events].id }, "event_type"))
    assert.same({ replaced }, plan.pluck(box:json("restore", "--list"), "path"))
    box:ok("restore", replaced)
    box:ok("add", "Last")
    assert.equal("Task a, Later, Last", titles(box))
    box:ok("doctor")
  end)

  it("loses no write of the agents that run meanwhile: each is in the plan, or in what was replaced", function()
    local box, agents = cli.plan("a"), {}
    box:ok("backup", "backup.db")
    for index = 1, 3 do
      local loop = 'n=0; until [ -e stop ]; do n=$((n+1)); plandb add "$0-$n" >/dev/null || exit 1; echo "$0-$n"; done'
      agents[index] = box:spawn { "sh", "-c", loop, "agent" .. index }
    end
    process.wait_until(function()
      return agents[3].stdout ~= ""
    end)
    local replaced = box:json("restore", "backup.db").replaced
    box:write("stop", "")
    for _, agent in ipairs(agents) do
      assert.equal(0, agent:wait().code, agent.stderr)
    end
    local kept = ("%s, %s,"):format(titles(box), titles(box, "--db", replaced))
    for _, agent in ipairs(agents) do
      for title in agent.stdout:gmatch("%S+") do
        has(title .. ",", kept)
      end
    end
    box:ok("doctor")
  end)

  it("keeps a claim whose job still runs, and frees at no cost one whose holder has gone", function()
    local box = cli.plan("gone --max-retries 0 --assign ann", "a")
    box:ok("go", "gone", "--agent", "ann")
    local worker = workers.start(box, "", workers.UNTIL_OPEN)
    workers.await_file(box, "t-a.began")
    box:ok("backup", "backup.db")
    box:ok("done", "--agent", "ann")
    assert.same({ "t-gone" }, box:json("restore", "backup.db").released)
    assert.same({ "ready", 0 }, workers.fields(box, "gone", "status retry_count"))
    box:ok("cancel", "gone")
    box:write("open", "")
    assert.equal(1, cli.reply(worker).done)
    assert.equal("done", workers.outcomes(box, "a"))
  end)

  it("does not bring a revoked token back", function()
    local box = cli.plan("a")
    local db = box:open()
    db:add_token("old", "1")
    box:ok("backup", "backup.db")
    db:revoke_token("old")
    db:add_token("new", "2")
    box:ok("restore", "backup.db")
    assert.same({ "new" }, plan.pluck(db:tokens(), "name"))
  end)

  it("does not switch off a plugin that the plan has come to require", function()
    local box = cli.plan("a")
    box:ok("backup", "backup.db")
    box:ok("plugin", "enable", "verify", "command=exit 1")
    box:ok("restore", "backup.db")
    box:shell("rm -r .plandb; plandb trust")
    has("requires the plugin", box:refused("done", "a").message)
  end)

  it("takes a backup of format 1, and leaves it in that format", function()
    local box = cli.plan()
    local sample = require("plandb").files.read(sandbox.checkout .. "/tests/store/format-1.db")
    box:write("old.db", sample)
    box:ok("restore", "old.db")
    has("Prices are in cents", box:ok("show", "schema"))
    assert.is_true(sample == box:read("old.db"))
    box:ok("doctor")
  end)

  it("refuses what is no sound backup, and changes nothing", function()
    local box = cli.plan("a")
    cli.fill(box, 200)
    box:ok("backup", "backup.db")
    local whole, before = box:read("backup.db"), cli.state(box)
    box:write("text.db", ("no database\n"):rep(100))
    box:write("empty.db", "")
    box:write("cut.db", whole:sub(1, #whole // 2))
    box:write("torn.db", whole:sub(1, #whole - 4096) .. ("\255"):rep(4096))
    box:shell("sqlite3 foreign.db 'CREATE TABLE t (a)'; mkdir folder")
    for _, file in ipairs { "missing.db", "text.db", "empty.db", "cut.db", "torn.db", "foreign.db", "folder" } do
      has(file, box:refused("restore", file).message)
    end
    has("no rescue or snapshot", box:refused("restore").message)
    assert.equal(before, cli.state(box))
  end)
end)

describe("a restore that is killed #sqlite", function()
  it("leaves the old plan or the new one", function()
    if faults.SANITIZED then
      return pending("the shim and the sanitizers exclude each other")
    end
    local function prepared()
      local box = cli.plan("a")
      box:ok("backup", "backup.db")
      box:ok("add", "Later")
      return box
    end
    local counted, seen = prepared(), {}
    counted:ok("restore", "backup.db", { env = faults.at(counted, "kill", 0) })
    for _, step in ipairs(faults.sample(faults.steps(counted), 16)) do
      local box = prepared()
      box:run("restore", "backup.db", { env = faults.at(box, "kill", step) })
      seen[titles(box)] = true
      box:ok("doctor")
    end
    assert.same({ ["Task a"] = true, ["Task a, Later"] = true }, seen)
  end)
end)

describe("snapshots #sqlite", function()
  local function listed(box)
    return box:json("restore", "--list")
  end

  it("are kept by a worker from its start, and at its end, outside the folder", function()
    local box = cli.plan("a")
    local worker = workers.start(box, "", workers.UNTIL_OPEN)
    workers.await(function()
      return listed(box)[1]
    end, "a snapshot")
    box:write("open", "")
    cli.reply(worker)
    box:shell("rm -r ./* .plandb*")
    has(box.root .. "/state/", box:refused("status").message)
    box:ok("restore")
    assert.equal("done", cli.status(box, "a"))
  end)

  it("are kept by mcp, once for each state of the plan, and only the newest five", function()
    local box = cli.plan()
    for round = 1, 7 do
      box:ok("add", "Task " .. round)
      box:ok("backup", "--snapshot")
      box:ok("mcp", { input = "" })
    end
    assert.equal(5, #listed(box))
    assert.equal(7, box:json("--db", listed(box)[1].path, "status").total)
    box:ok("add", "Last")
    box:ok("mcp", { input = "" })
    assert.equal(8, box:json("--db", listed(box)[1].path, "status").total)
  end)

  it("are passed over by restore when they are damaged", function()
    local box = cli.plan("a")
    box:ok("backup", "--snapshot")
    box:ok("add", "Later")
    box:write(box:json("backup", "--snapshot").path, "torn")
    box:write(".plandb.db", ("overwritten\n"):rep(100))
    has("passing over", box:run("restore").stderr)
    assert.equal("Task a", titles(box))
  end)

  it("are kept of a file before its format is upgraded", function()
    local box = sandbox.new()
    box:write(".plandb.db", require("plandb").files.read(sandbox.checkout .. "/tests/store/format-1.db"))
    box:ok("status")
    assert.equal("upgrade", listed(box)[1].kind)
    local asked = box:spawn({ "sqlite3", listed(box)[1].path, "PRAGMA user_version; SELECT count(*) FROM tasks" })
    assert.equal("1\n5\n", asked:wait().stdout)
  end)
end)
