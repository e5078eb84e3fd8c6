local cli = require "support.cli"
local sandbox = require "support.sandbox"
local uv = require "luv"

local SCHEMA = "PRAGMA user_version; SELECT type, name FROM sqlite_master ORDER BY name;"
  .. "SELECT m.name, c.* FROM sqlite_master m, pragma_table_info(m.name) c ORDER BY m.name, c.cid"

describe("a file of format 1 #sqlite", function()
  local box
  before_each(function()
    box = sandbox.new()
    assert(uv.fs_copyfile(sandbox.checkout .. "/tests/store/format-1.db", box:path(".plandb.db")))
    cli.set_clock(box, 1)
  end)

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
end)
