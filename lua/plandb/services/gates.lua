-- Seeing to the gates that plugins decide. There is no daemon: whoever works on the plan, or waits for it, does this.
local errors = require "plandb.base.errors"
local steady = require("plandb.native.system").steady

local gates = {}

local AGAIN_SECONDS, AFTER_AN_ERROR = 1, 5

---What one watcher remembers, so that the plugins are asked again only if there is news, or they asked for it.
---@class plandb.GateWatch
---@field seen? string what waited when they were last asked
---@field due_at? number by the steady clock; nil while nothing waits
---@field problem? string the last that was told

---@param db plandb.Database
---@param watch plandb.GateWatch
---@return boolean
function gates.are_due(db, watch)
  local names = {}
  for index, task in ipairs(db:at_gate()) do
    names[index] = task.id .. " " .. task.attempt
  end
  local seen = table.concat(names, " ")
  watch.due_at = names[1] and (seen == watch.seen and watch.due_at or 0)
  watch.seen = seen
  return (watch.due_at or math.huge) <= steady()
end

---Has each plugin decide what waits at its gate.
---@param db plandb.Database
---@param pulse? fun()
---@return number seconds after which to do it again, if something still waits
---@return string? problem
function gates.decide(db, pulse)
  local seconds, problem = nil, nil
  local deciders = not db:scope_of_plugins().blocked and require("plandb.runtime.plugins.hooks").matching(db, "gate")
  for _, hook in ipairs(deciders or {}) do
    if db:at_gate({ gate = hook.name, limit = 1 })[1] then
      local ok, outcome = pcall(hook.body, db, pulse or function() end)
      problem = not ok and errors.from(outcome).message or problem
      seconds = math.min(seconds or math.huge, ok and (tonumber(outcome) or AGAIN_SECONDS) or AFTER_AN_ERROR)
    end
  end
  return seconds or AFTER_AN_ERROR, problem
end

---@param db plandb.Database
---@param watch plandb.GateWatch
---@param pulse? fun()
---@return number seconds that the caller may sleep, unless the plan changes
function gates.attend(db, watch, pulse)
  if gates.are_due(db, watch) then
    local seconds, problem = gates.decide(db, pulse)
    if problem and problem ~= watch.problem then
      errors.warn(problem)
    end
    watch.due_at, watch.problem = steady() + seconds, problem
    return 0 -- what it committed itself wakes nobody here
  end
  return math.max(0, (watch.due_at or math.huge) - steady())
end

---As `attend`, for a command: it does nothing where the worker or server that runs the command sees to it.
---@param db plandb.Database
---@param watch? plandb.GateWatch to keep between calls
---@return number seconds
function gates.attend_if_alone(db, watch)
  local is_job = (os.getenv("PLANDB_ATTEMPT") or "") ~= "" and os.getenv("PLANDB_DB") == db.path
  if db.is_attended or db.dry_run or is_job or db.link.uncommitted or db.link.hookless then
    return math.huge
  end
  return gates.attend(db, watch or {})
end

---Why work is held up at the gates, which is often for a person to mend.
---@param db plandb.Database
---@return {gate: string, reason: string, tasks: string[]}[]
function gates.delays(db)
  local delays, known = {}, {}
  for _, task in ipairs(db:at_gate()) do
    local key = task.error and task.at_gate .. " " .. task.error
    if key then
      if not known[key] then
        known[key] = { gate = task.at_gate, reason = task.error, tasks = {} }
        delays[#delays + 1] = known[key]
      end
      table.insert(known[key].tasks, task.id)
    end
  end
  return delays
end

return gates
