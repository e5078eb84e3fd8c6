-- What the commands that give a task new children share.
local parts = require "plandb.formats.reading.parts"
local plandb = require "plandb"

local subtasks = { options = require("plandb.kit.options").subtasks }

---Runs an engine operation on new tasks, and adds their titles to its report. Of equal titles, the first counts.
---@param db plandb.Database
---@param operation string
---@param request table with `tasks`
---@return table report
local function add(db, operation, request)
  local report = plandb.json.merge(plandb.json.object(), db:call(operation, request))
  report.subtasks_created, report.title_to_id = #report.created, plandb.json.object()
  for index, task in ipairs(request.tasks) do
    report.title_to_id[task.title] = report.title_to_id[task.title] or report.created[index]
  end
  return report
end

---The same, for the plan in a command's --file or inline argument, which may be in the split syntax.
---@param db plandb.Database
---@param operation string
---@param request table
---@param args table
---@param name? string the inline argument; "subtasks" by default
---@return table report
function subtasks.add_plan(db, operation, request, args, name)
  name = name or "subtasks"
  if type(args[name]) == "string" and not args.file and not parts.is_json(args[name]) then
    request.tasks = parts.parse(args[name])
    return add(db, operation, request)
  end
  local batch = require("plandb.formats.reading.batch").from_arguments(args, name)
  request.tasks = batch.tasks
  local report = batch:submit(function()
    return add(db, operation, request)
  end)
  if #batch.context > 0 then
    table.insert(batch.warnings, operation .. " takes only tasks, so the plan's context entries were left out")
  end
  report.warnings = batch.warnings
  return report
end

return subtasks
