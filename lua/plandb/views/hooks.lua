-- Durable hooks as text.
local text = require "plandb.base.text"

local hooks = {}

---@param hook plandb.DurableState
---@return string
local function describe(hook)
  local name = text.line(hook.name)
  if hook.state == "failing" then
    local times = text.count(hook.failures, "time")
    return ("the hook %s has failed %s: %s\n"):format(name, times, text.line(hook.error, 600))
      .. ("  the next try is at %s; plandb events deliver tries now, and --skip %s goes on"):format(hook.retry_at, name)
  elseif hook.state == "late" then
    return ("the hook %s has events waiting since %s\n"):format(name, hook.waiting_since)
      .. ("  run plandb events deliver where its plugin is; if that is gone, plandb events forget %s"):format(name)
  end
  return ("the hook %s is %s"):format(name, hook.state)
end

---@param states? plandb.DurableState[]
---@return string?
function hooks.states(states)
  local lines = {}
  for index, hook in ipairs(states or {}) do
    lines[index] = describe(hook)
  end
  return lines[1] and table.concat(lines, "\n")
end

return hooks
