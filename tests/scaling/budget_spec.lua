-- In a process of its own, since a plugin that is loaded stays loaded.
local faults = require "support.faults"
local sandbox = require "support.sandbox"

local SCRIPT = [[
  local steps_so_far = require "sqlite_steps"
  local db = require("plandb").open()
  local function step()
    db:run("go")
    db:run("done", { result = { cost = 1 } })
  end
  for _, history in ipairs { 10, 500 } do
    for _ = 1, history + 1 do
      db:add { title = "Task" }
      step()
    end
    db:add { title = "Task" }
    local before = steps_so_far()
    step()
    print(steps_so_far() - before, db:run("budget").spent)
  end
]]

describe("SQLite's work under a budget #sqlite", function()
  it("does not grow with the attempts that have been counted", function()
    local box = sandbox.with_project()
    box:ok("plugin", "enable", "budget", "cap=1000", "tokens=1000")
    local env = { LUA_CPATH_5_4 = package.cpath, PLANDB_SYNC = "normal", LD_PRELOAD = faults.sanitizer(box) }
    local done = box:spawn({ "lua5.4", "-e", SCRIPT }, { env = env }):wait()
    local few, many = done.stdout:match("^(%d+)\t12\n(%d+)\t514\n$")
    assert(few, done.stdout .. done.stderr)
    assert(tonumber(many) <= few + 100, done.stdout)
  end)
end)
