local cli = require "support.cli"
local faults = require "support.faults"
local format_1 = require "support.format_1"
local sandbox = require "support.sandbox"
local sql_shell = require "support.sql_shell"

local SCHEMA = "PRAGMA user_version; SELECT type, name FROM sqlite_master ORDER BY name;"
  .. "SELECT m.name, c.* FROM sqlite_master m, pragma_table_info(m.name) c ORDER BY m.name, c.cid"

describe("a file of format 1 #sqlite", function()
  local box
  before_each(function()
    box = format_1.in_file()
  end)

  local function assert_upgraded_once()
    box:ok("doctor")
    assert.equal("paused\ndone", box:sql("SELECT outcome FROM task_attempts ORDER BY number"))
  end

  it("opens with rows in every table, and loses none", function()
    assert.equal("1", box:sql("PRAGMA user_version"))
    local counts =
      box:sql("SELECT name FROM sqlite_master WHERE type = 'table'"):gsub("%S+", "SELECT '%0', count(*) FROM %0;")
    local before = box:sql(counts)
    assert.is_nil(before:match("[%w_]+|0"))
    box:ok("doctor")
    assert.equal(before:gsub("task_attempts|1", "task_attempts|2"), box:sql(counts))
    assert.same({ "paused", "done" }, require("support.plan").pluck(box:open():attempts("schema"), "outcome"))
  end)

  it("has the tables, columns and indexes of a new file once it is opened", function()
    box:ok("status")
    assert.equal(sandbox.with_project():sql(SCHEMA), box:sql(SCHEMA))
  end)

  it("gives back what was put in, and the work goes on", function()
    assert.matches("Prices are in cents", box:ok("show", "schema"))
    assert.equal("CREATE TABLE orders (id);", box:ok("artifact", "read", "schema", "schema.sql"))
    assert.matches("Orders are never deleted", box:ok("search", "orders"))
    assert.matches("Drop the old tables", box:ok("approvals"))
    assert.matches("Thanks for the schema", box:ok("msg", "inbox", "--agent", "ann"))
    assert.equal("green", box:open():store("sample"):get("colour"))
    assert.matches('{"tables":[],"n":9007199254740993}', box:ok("--json", "go", "--agent", "ann"), 1, true)
    box:ok("done", "--agent", "ann")
    box:ok("approve", "ship")
    assert.equal("Write the café's manual", box:json("go", "--agent", "ann").task.title)
    box:ok("doctor")
  end)

  it("is upgraded once by racers", function()
    local _, lost = cli.race(box, 8, function()
      return "status"
    end)
    assert.equal(0, #lost, lost[1] and lost[1].stderr)
    assert_upgraded_once()
  end)

  if not faults.SANITIZED then
    it("is wholly in one format or the other, wherever the upgrade is killed", function()
      local old, rows = box:sql(SCHEMA), format_1.rows(box)
      box:ok("status", { env = faults.at(box, "kill", 0) })
      local names, seen = { [old] = "old", [box:sql(SCHEMA)] = "new" }, {}
      for _, step in ipairs(faults.sample(faults.steps(box), 24)) do
        box = format_1.in_file()
        assert.equal(9, box:run("status", { env = faults.at(box, "kill", step) }).signal)
        seen[names[box:sql(SCHEMA)] or "mixed"] = true
        assert_upgraded_once()
        assert.equal(rows, format_1.rows(box))
      end
      assert.same({ old = true, new = true }, seen)
    end)
  end

  it("waits for a transaction of 1.0.0, keeps its work, and then shuts it out", function()
    local old, enter = sql_shell(box), format_1.ENTER_PROJECT:format("'p-old'")
    assert.matches("^p%-old|old", old:run(("BEGIN IMMEDIATE; %s; %s"):format(format_1.CREATE_PROJECT, enter)))
    local upgrader = cli.asleep(box:start("project", "list"))
    assert.equal("", old:run("COMMIT"))
    assert.matches("p%-old", upgrader:wait().stdout)
    assert.matches("no such column: updated_at", old:run(enter))
    assert.matches("no column named updated_at", old:run(format_1.CREATE_PROJECT))
    assert_upgraded_once()
  end)
end)
