local cli = require "support.cli"
local has = require("support.plugins").has
local plandb = require "plandb"

local function race_adds(box)
  assert.equal(8, #cli.race(box, 8, function(index)
    return "add", "Racer " .. index
  end))
end

describe("the thread plugin", function()
  it("shows agents, tasks and results, with users' text as text", function()
    local box = cli.plan()
    box:ok("plugin", "enable", "thread")
    box:ok("add", "<b>[x](y)</b>")
    box:ok("go", "--agent", "ana")
    has("ana (worker): working", box:read("thread.md"))
    cli.set_clock(box, 0)
    box:ok("progress", "--agent", "ana", "--percent", "40", "--note", "*half*")
    has("\n  - Since: 20", box:read("thread.md"))
    has("\n  - Progress: 40%, \\*half\\* (2023-11-14T22:13:20", box:read("thread.md"))
    box:ok("done", "--agent", "ana", "--result", "one\n# *two*")
    has("\\<b\\>\\[x\\](y)\\</b\\> (done, ana)\n  - Result: one \\# \\*two\\*", box:read("thread.md"))
  end)

  it("ends with the newest version when writers race", function()
    local box = cli.plan()
    box:ok("plugin", "enable", "thread", "limit=5")
    race_adds(box)
    has("To do (8 of 8)", box:read("thread.md"))
    has("and 3 more", box:read("thread.md"))
  end)

  it("is written once for a transaction of many events", function()
    local box = cli.plan()
    box:ok("plugin", "enable", "thread")
    local script = [[
      local plandb = require "plandb"
      local db, write = plandb.open(), plandb.files.write
      plandb.files.write = function(...) io.write("written ") write(...) end
      db:transaction(function() for _ = 1, 300 do db:add { title = "Task" } end end)]]
    assert.equal("written ", box:ok("run", "-e", script))
  end)
end)

describe("the jsonl plugin", function()
  local function assert_complete(box)
    local ids = {}
    for line in box:read("events.jsonl"):gmatch("(.-)\n") do
      ids[#ids + 1] = plandb.json.decode(line).id
    end
    table.sort(ids)
    assert.equal(box:sql("SELECT id FROM events ORDER BY id"), table.concat(ids, "\n"))
  end

  it("holds every event once, and messages whole, across racing writers and projects", function()
    local box = cli.plan("a")
    box:ok("plugin", "enable", "jsonl")
    box:ok("add", "Unseen", "--no-plugins")
    race_adds(box)
    box:ok("msg", "send", "admin", "two\nlines", "--agent", "ana")
    assert.equal("two\nlines", plandb.json.decode(box:read("events.jsonl"):match("([^\n]*)\n$")).message.text)
    box:ok("project", "create", "other")
    box:ok("add", "Back", "--project", "test")
    assert_complete(box)
  end)

  it("mends a torn line, and repeats nothing that a crash left past the cursor", function()
    local box = cli.plan()
    box:ok("plugin", "enable", "jsonl")
    box:ok("add", "One")
    local store = box:open({ plugins = false }):store("jsonl")
    local cursor = store:get("events.jsonl")
    box:ok("add", "Two")
    box:ok("add", "Three")
    store:set("events.jsonl", cursor)
    box:write("events.jsonl", box:read("events.jsonl"):sub(1, -20))
    box:ok("monitor", "--once")
    assert_complete(box)
  end)
end)
