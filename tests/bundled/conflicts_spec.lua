local cli = require "support.cli"
local has = require("support.plugins").has

local function claimed(box)
  return box:json("go").task.id
end

describe("the avoid-conflicts plugin", function()
  it("passes over a task whose files running or unlanded work has, while other work is ready", function()
    local box = cli.plan("a --files x", "b --files ./x,y", "c --files z --requires-review", "d --files z", "e")
    box:ok("plugin", "enable", "avoid-conflicts")
    assert.same({ "t-a", "t-c" }, { claimed(box), claimed(box) })
    box:ok("done", "c")
    assert.same({ "t-e", "t-b" }, { claimed(box), claimed(box) })
  end)

  it("looks no further than it is told to", function()
    local box = cli.plan("a --files x", "b --files x", "c")
    box:ok("plugin", "enable", "avoid-conflicts", "lookahead=1")
    assert.same({ "t-a", "t-b" }, { claimed(box), claimed(box) })
  end)
end)

describe("done --files", function()
  it("warns of the files that running work has too", function()
    local box = cli.plan("a", "b", "c", "held --files x,y", "next --files x")
    box:ok("go", "held", "--agent", "bob")
    has("x is also declared by t-held (Task held), which bob", box:ok("done", "a", "--files", "./x,z"))
    assert.is_nil(box:json("done", "b", "--files", "z").file_conflicts)
    local reply = box:json("done", "c", "--files", "x", "--next", "-c")
    assert.same({ "t-next", 1 }, { reply.next.task.id, #reply.completed.file_conflicts })
  end)
end)
