-- The plans that the benchmark runs on.
local harness = require "harness"
local plandb = require "plandb"

local plans = {}

local WIDTH = 20

---Task `index` of a plan in layers, where each task past the first layer depends on two of the layer before.
---@param index integer
---@return table
function plans.layered_task(index)
  local task = { title = ("Task %d"):format(index), description = "Do the work, and say what the next task needs." }
  if index > WIDTH then
    local layer_start = (index - 1) // WIDTH * WIDTH - WIDTH + 1
    task.deps = { index - WIDTH, layer_start + index % WIDTH }
  end
  return task
end

---@param fill fun(db: plandb.Database)
---@param folder? string
---@return string path
function plans.new(fill, folder)
  local path = harness.new_file(folder)
  do
    local db <close> = plandb.open(path, { create = true })
    db:create_project("bench")
    fill(db)
  end
  collectgarbage()
  return path
end

---@param db plandb.Database
---@param size integer
---@param task_at fun(index: integer): table
function plans.add(db, size, task_at)
  local tasks = {}
  for index = 1, size do
    tasks[index] = task_at(index)
  end
  db:add_many { tasks = tasks }
end

local originals = {}

---A fresh plan in layers.
---@param size integer
---@param folder? string
---@return string path
function plans.layered(size, folder)
  originals[size] = originals[size] or plans.new(function(db)
    plans.add(db, size, plans.layered_task)
  end)
  local copy = harness.new_file(folder)
  harness.shell(("cp '%s' '%s' && sync '%s'"):format(originals[size], copy, copy))
  return copy
end

---@param path string
---@param words string
---@return string # a command line
function plans.command(path, words)
  return ("'%s' --db '%s' %s"):format(harness.binary, path, words)
end

---@param plugin string a bundled one
---@return string folder whose plans have it
function plans.folder_with(plugin)
  local folder = harness.new_folder()
  harness.shell(plans.command(folder .. "/.plandb.db", "plugin enable " .. plugin))
  return folder
end

---Claims a first task, and gives the command that completes one and claims the next.
---@param path string
---@return string
function plans.step(path)
  harness.shell(plans.command(path, "go --agent a1"))
  return plans.command(path, [[done --next --agent a1 --result '{"files":3}']])
end

return plans
