local kit = require "plandb.kit"
local plandb = require "plandb"

---@param db plandb.Database
---@param id string
---@return boolean
local function is_project(db, id)
  for _, project in ipairs(db:projects()) do
    if id == project.id or id == project.name then
      return true
    end
  end
  return id:find("^p%-") ~= nil
end

---@param db plandb.Database
---@param id string
---@return string project_id
local function enter(db, id)
  if is_project(db, id) then
    return db:use_project(id).id
  end
  local found, task = pcall(db.get, db, id)
  if not found then
    local failure = kit.error_of(task)
    if failure.code == "not_found" then
      failure.message = ("no project or task has the id or name '%s'"):format(id)
    end
    error(failure)
  end
  if task.project_id ~= db:get_project().id then
    db:use_project(task.project_id)
  end
  db:set_scope(task.id)
  return task.project_id
end

plandb.command("use", {
  summary = "Choose a project, or confine yourself to a task's subtree",
  description = "A scope belongs to the agent's name, and limits what go claims.\n"
    .. "A named agent chooses a project for itself alone.",
  group = "The loop",
  writes = true,
  arguments = { { name = "id", help = "A project, a task, or .. for the scope's parent" } },
  options = { clear = { type = "boolean", help = "Leave the scope" } },

  run = function(db, args)
    if args.clear then
      db:set_scope()
    end
    if args.id == ".." then
      local scope = db:scope()
      db:set_scope(scope and scope.parent_task_id)
    elseif args.id then
      db = db:with { project = enter(db, args.id) }
    end
    local project, scope = db:get_project(), db:scope()
    return plandb.json.record(
      "current_project scope name",
      { current_project = project.id, scope = scope and scope.id, name = project.name }
    )
  end,

  render = function(place)
    return ("project %s (%s), %s"):format(
      place.current_project,
      place.name,
      place.scope and "scope " .. place.scope or "no scope"
    )
  end,
})
