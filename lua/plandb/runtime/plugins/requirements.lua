-- The plugins that a plan requires. The engine records them for each project, and learns of new ones at any write;
-- the commands that manage plugins act on all projects at once.
local errors = require "plandb.base.errors"
local json = require "plandb.base.json"

local requirements = {}

---@param db plandb.Database
---@return plandb.Database[] # one for each project, which no plugin can stop; none if there is no plan yet
local function projects(db)
  local handles = {}
  if db:exists() then
    for index, project in ipairs(db:projects()) do
      handles[index] = db:without_hooks():with { project = project.id }
    end
  end
  return handles
end

---@param db plandb.Database
---@return string[] sorted
function requirements.list(db)
  local required = {}
  for _, project in ipairs(projects(db)) do
    for _, name in ipairs(project:required_plugins()) do
      required[name] = true
    end
  end
  local names = json.keys(required)
  table.sort(names)
  return names
end

---@param db plandb.Database
---@param name string
---@return boolean
function requirements.has(db, name)
  for _, required in ipairs(requirements.list(db)) do
    if required == name then
      return true
    end
  end
  return false
end

---A plan that is out of reach learns of it at the next write, so that is no failure.
---@param db plandb.Database
---@param name string
function requirements.add(db, name)
  local ok, failure = pcall(function()
    for _, project in ipairs(projects(db)) do
      project:require_plugin(name)
    end
  end)
  if not ok then
    local cause = errors.public(errors.from(failure)).message
    errors.warn(("the plan does not require %s yet: %s"):format(name, cause))
  end
end

---@param db plandb.Database
---@param name string
function requirements.drop(db, name)
  for _, project in ipairs(projects(db)) do
    project:drop_plugin(name)
  end
end

---Lets the plan require these again, if they were dropped. Only running one shows whether it can refuse work, so the
---next write decides. Trust needs no plan, so one that is out of reach is no failure.
---@param db plandb.Database
---@param files string[] of a plugin folder that has just been trusted
function requirements.reconsider(db, files)
  pcall(function()
    for _, project in ipairs(projects(db)) do
      for _, file in ipairs(files) do
        local name = require("plandb.runtime.plugins.folder").plugin_name(file)
        if name then
          project:drop_plugin(name, { undo = true })
        end
      end
    end
  end)
end

---What a caller is told while the plugins block all writes. If a required one is among them, a result is kept.
---@param db plandb.Database
---@param report table the arguments of `complete`
---@param blocked plandb.Error
---@return plandb.Error
function requirements.keep_result(db, report, blocked)
  local ok, refusal = pcall(db.perform, db:without_hooks(), "complete", json.merge(report, { check_only = true }))
  local kept = not ok and errors.from(refusal).message:match("; your result is kept .*")
  return kept and errors.new(blocked.code, blocked.message .. kept, blocked.hint) or blocked
end

---@param raised any
---@return boolean # whether it is the engine's refusal for want of a required plugin
function requirements.is_unmet(raised)
  return errors.is(raised) and raised.code == "refused" and raised.message:find("^the plan requires the plugin ") ~= nil
end

return requirements
