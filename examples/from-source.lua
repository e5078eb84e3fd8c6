-- A plan from a source tree: a task for each TODO comment, under one for its file.
-- Run it again later, and it adds only what is new.
--
--   plandb run from-source.lua src
local plandb = require "plandb"

local db <close> = plandb.open()
local planned = db:store("from-source")

---@param path string
---@return table[] tasks for the file's TODOs that are not in the plan yet
local function new_todos(path)
  local tasks, number = {}, 0
  for line in (plandb.files.read(path) .. "\n"):gmatch("(.-)\n") do
    number = number + 1
    local todo = line:match("TODO:%s*(%S.-)[%s*/]*$")
    if todo and utf8.len(todo) and not planned:get(path .. ": " .. todo) then
      planned:set(path .. ": " .. todo, true)
      table.insert(tasks, { title = todo, description = ("See %s:%d"):format(path, number), files = { path } })
    end
  end
  return tasks
end

for _, path in ipairs(plandb.files.list(arg[1] or ".")) do
  db:transaction(function() -- the tasks and the record of them go in together, or not at all
    local tasks = new_todos(path)
    if #tasks > 0 then
      db:split(db:add { title = "Finish " .. path }, { tasks = tasks })
      print(("%s: %s"):format(path, plandb.text.count(#tasks, "task")))
    end
  end)
end
