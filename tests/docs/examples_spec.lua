local plan = require "support.plan"
local plandb = require "plandb"
local sandbox = require "support.sandbox"

local EXAMPLES = sandbox.checkout .. "/examples/"

local function with_plugin(name)
  local box = sandbox.with_project()
  box:write(".plandb/plugins/" .. name, plandb.files.read(EXAMPLES .. "plugins/" .. name))
  box:ok("trust")
  return box
end

local function titles(box, ...)
  return plan.pluck(box:json("list", ...), "title")
end

describe("the example", function()
  it("from-source plans each TODO once", function()
    local box, script = sandbox.with_project(), EXAMPLES .. "from-source.lua"
    box:write("src/main.c", "int x;\r\n/* TODO: check the size */\r\n// TODO: free it")
    box:write("src/.cache/old.c", "// TODO: hidden")
    box:write("src/logo.png", "\x89PNG\0\xff")
    box:shell("ln -s . src/loop")
    assert.equal("src/main.c: 2 tasks\n", box:ok("run", script, "src/"))
    assert.same({ "Finish src/main.c", "check the size", "free it" }, titles(box))
    assert.equal("See src/main.c:2", box:json("go").task.description)

    box:write("src/net/http.lua", "-- TODO: retry\n")
    assert.equal("src/net/http.lua: 1 task\n", box:ok("run", script))
    assert.equal(5, #titles(box))
    assert.matches("cannot list missing", box:refused("run", script, "missing").message)
  end)

  it("fan-out hands every result to the last task", function()
    local box = sandbox.with_project()
    assert.matches("waits for 2 studies", box:ok("run", EXAMPLES .. "fan-out.lua", "Lua", "C"))
    assert.equal("Study Lua", box:json("go", "--agent", "a").task.title)
    assert.equal("Study C", box:json("go", "--agent", "b").task.title)
    box:ok("done", "--agent", "a", "--result", "small")
    local order = box:json("done", "--agent", "b", "--result", "fast", "--next").next
    assert.equal("Compare Lua, C", order.task.title)
    assert.same({ "small", "fast" }, plan.pluck(order.handoff, "result"))
  end)

  it("team asks for a result, and has somebody else review it", function()
    local box = with_plugin("team.lua")
    box:ok("add", "Build", "--kind", "code")
    box:ok("go", "--agent", "a")
    assert.equal("code tasks need a result", box:refused("done", "--agent", "a").message)
    box:ok("done", "--agent", "a", "--result", "built")
    assert.equal("1 review waiting\n", box:ok("reviews"))
    assert.equal(plandb.json.null, box:json("go", "--agent", "a").task)
    assert.equal("Review: Build", box:json("go", "--agent", "b").task.title)
  end)

  it("steps imports a format of its own", function()
    local box = with_plugin("steps.lua")
    box:ok("import", box:write("release.steps", "\u{FEFF}Freeze\r\n\r\n  Build & Write notes \r\nPublish"))
    assert.same({ "Freeze" }, titles(box, "--status", "ready"))
    box:ok("done", box:json("go").task.id)
    assert.same({ "Build", "Write notes" }, titles(box, "--status", "ready"))
    assert.same({ "Publish" }, titles(box, "--status", "pending"))
  end)
end)
