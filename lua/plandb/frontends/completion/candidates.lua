-- The values that a parameter may take: its choices, or what the plan holds.
local plandb = require "plandb"

local values = {}

---A key press must not read a huge plan whole.
local MOST_TASKS = 1000

local OPEN = { "ready", "claimed", "running", "in_review", "failed", "pending" }

---@param db plandb.Database
---@param found table<string, string>
local function tasks(db, found)
  for _, filter in ipairs { { status = OPEN }, {} } do
    for _, task in ipairs(db:list(filter, { limit = MOST_TASKS, cards = true })) do
      found[task.id] = ("%s: %s"):format(task.status, task.title)
    end
  end
end

---@param db plandb.Database
---@param found table<string, string>
local function projects(db, found)
  for _, project in ipairs(db:run("project list", {})) do
    found[project.id], found[project.name] = project.name, project.id
  end
end

---@param db plandb.Database
---@param found table<string, string>
local function agents(db, found)
  for _, agent in ipairs(db:run("agent list", {})) do
    found[agent.name] = agent.liveness
  end
end

---By the parameter's name, so a plugin's `task_id` completes too.
local SOURCES = {
  agent_id = agents,
  assignee = agents,
  deps = tasks,
  parent_id = tasks,
  project_id = projects,
  within = tasks,
}

---@param name string
---@param parameter plandb.Parameter
---@param given table<string, string> the options typed so far
---@return table<string, string> # each value, and what it is
function values.of(name, parameter, given)
  local found = {}
  for _, choice in ipairs(parameter.choices or {}) do
    found[choice] = ""
  end
  local source = SOURCES[name] or (name:find("task_id$") or name:find("_task$")) and tasks
  if source and not parameter.choices then
    local home = os.getenv("HOME") or "~"
    local db <close> = plandb.open(given.db and (given.db:find("^~/") and home .. given.db:sub(2) or given.db))
    source(source == tasks and db:with { project = given.project_id } or db, found)
  end
  return found
end

return values
