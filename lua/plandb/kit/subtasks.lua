-- What the commands that give a task new children share.
local errors = require "plandb.base.errors"
local parts = require "plandb.formats.reading.parts"
local plandb = require "plandb"

local subtasks = { options = require("plandb.kit.options").subtasks }

---Splits a task into parts that race, in one transaction, so that no two can ever both succeed.
---@param db plandb.Database
---@param request table
---@return table report
local function split_to_race(db, request)
  for _, task in ipairs(request.tasks) do
    if (task.deps or {})[1] or task.parent_task_id or task.parent or task.done then
      errors.usage("parts that race must be side by side, and not done", 'plandb split ID --any --into "A, B"')
    end
  end
  local split = db:prepare("split", { task_id = request.task_id, tasks = request.tasks })
  return db:transaction(function()
    local report = split()
    local id = db:update(report.parent_task_id, { flow = "race" }).id
    db:advance_flow(
      id,
      { turn = db:flow_state(id).turn, awaits = report.created, any = true, note = "waits for the first of its parts" }
    )
    return report
  end)
end

---Runs an engine operation on new tasks, and adds their titles to its report. Of equal titles, the first counts.
---@param db plandb.Database
---@param operation string
---@param request table with `tasks`
---@return table report
local function add(db, operation, request)
  local report =
    plandb.json.merge(plandb.json.object(), request.any and split_to_race(db, request) or db:call(operation, request))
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
    parts.refuse_file_name(args[name], name)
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
