-- What plugins add to a step of the loop, and whether a router's cost grows with the plan.
local harness = require "harness"
local plans = require "plans"

local FIVE = {
  alias = 'plandb.alias("mine", { "list", "--status", "running" })',
  command = 'plandb.command("count", { summary = "Count tasks", run = function(db) return db:counts() end })',
  before = 'plandb.before("complete", function(_, _, args) assert(args.result, "give a result") end)',
  on = 'plandb.on("task_completed", function(_, event) assert(event.task_id) end)',
  parser = 'plandb.parser("lines", { extensions = { "txt" }, parse = function() return { tasks = {} } end })',
}
local ROUTER = { router = 'plandb.router("first", function(_, _, candidates) return candidates() end)' }

---@param path string a database
---@param sources table<string, string>
---@return string path
local function with_plugins(path, sources)
  for name, source in pairs(sources) do
    local file = ("%s/.plandb/plugins/%s.lua"):format(path:match("^(.*)/"), name)
    require("plandb.files").write(file, 'local plandb = require "plandb"\n' .. source)
  end
  harness.shell(plans.command(path, "trust"))
  return path
end

local five = plans.step(with_plugins(plans.layered(1000), FIVE))
local none = plans.step(plans.layered(1000)) .. " --no-plugins"
harness.ratio("done --next: five small plugins / none", five, none, 1.1, 500)

---@param size integer
---@return string
local function routed(size)
  local path = plans.new(function(db)
    plans.add(db, size, function(index)
      return { title = "Task " .. index }
    end)
  end)
  return plans.step(with_plugins(path, ROUTER))
end
harness.ratio("done --next with a first-match router: 100,000 ready / 1,000", routed(100000), routed(1000), 1.2)
