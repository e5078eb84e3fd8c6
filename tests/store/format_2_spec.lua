local cli = require "support.cli"
local sandbox = require "support.sandbox"
local uv = require "luv"

describe("a file of format 2 #sqlite", function()
  local box
  before_each(function()
    box = sandbox.new(false)
    assert(uv.fs_copyfile(sandbox.checkout .. "/tests/store/format-2.db", box:path(".plandb.db")))
    cli.set_clock(box, 1)
  end)

  it("opens with rows in every table, loses none, and has the schema of a new file", function()
    assert.equal("2", box:sql("PRAGMA user_version"))
    local counts =
      box:sql("SELECT name FROM sqlite_master WHERE type = 'table'"):gsub("%S+", "SELECT '%0', count(*) FROM %0;")
    local before = box:sql(counts)
    assert.is_nil(before:match("[%w_]+|0"))
    box:ok("doctor")
    assert.equal(before, box:sql(counts))
    local schema = "PRAGMA user_version; SELECT sql FROM sqlite_master ORDER BY name"
    assert.equal(sandbox.with_project():sql(schema), box:sql(schema))
  end)

  it("gives back what was put in, and the work goes on", function()
    assert.matches("cost 0.25, tokens 1,200 in.*It has every table", box:ok("report"))
    assert.equal("Looking at the tables\n", box:ok("logs", "clear"))
    assert.equal("ci", box:json("token", "list")[1].name)
    assert.same({ box = 7 }, box:json("show", "pack").receipt)
    assert.matches('{"tables":[],"n":9007199254740993}', box:ok("--json", "go", "api", "--agent", "ann"), 1, true)
    box:ok("done", "--agent", "ann")
    assert.matches("t%-tune.*Half is tuned", box:ok("go", "--agent", "bob"))
    box:ok("done", "cover.2", "--result", "too")
    assert.same({ "covered", "too" }, box:json("show", "cover").result)
    cli.set_clock(box, 3601)
    assert.equal("t-manual", box:json("go", "manual", "--agent", "ann").task.id)
    box:ok("doctor")
  end)
end)
