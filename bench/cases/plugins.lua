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

---@param sources table<string, string>
---@return string folder with those plugins, trusted
local function folder_with(sources)
  local folder = harness.new_folder()
  for name, source in pairs(sources) do
    local file = ("%s/.plandb/plugins/%s.lua"):format(folder, name)
    require("plandb.base.files").write(file, 'local plandb = require "plandb"\n' .. source)
  end
  harness.shell(plans.command(folder .. "/.plandb.db", "trust"))
  return folder
end

local with_five, with_router = folder_with(FIVE), folder_with(ROUTER)
local step = plans.step(plans.layered(2000, with_five))
harness.ratio("done --next: five small plugins / none", step, step .. " --no-plugins", 1.1, 500)

---@param size integer
---@return string
local function routed(size)
  return plans.step(plans.new(function(db)
    plans.add(db, size, function(index)
      return { title = "Task " .. index }
    end)
  end, with_router))
end
harness.ratio("done --next with a first-match router: 100,000 ready / 1,000", routed(100000), routed(1000), 1.2)
