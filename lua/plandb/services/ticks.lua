-- The project's pulse: a sweep, and the `tick` event for plugins. A monitor gives it, or else `work` and `serve`.
local json = require "plandb.base.json"
local time = require "plandb.base.time"

local ticks = { INTERVAL = 10 }

local MISSED_BEATS, SLACK_MS = 3, 1000

---@class plandb.Monitor
---@field name string
---@field interval number seconds
---@field started_at integer
---@field ticked_at integer
---@field ticks integer
---@field process_space? string where the process id in its name means that process

---Only a process on its own machine can tell, and not from another container.
---@param monitor plandb.Monitor
---@return boolean
local function is_gone(monitor)
  local system = require "plandb.native.system"
  local host, pid = monitor.name:match("^(.*):(%d+)$")
  local is_here = monitor.process_space ~= nil and monitor.process_space == system.process_space()
  return is_here and host == system.identity() and system.is_gone(math.tointeger(pid))
end

---@param db plandb.Database
---@return plandb.Monitor? monitor the last one to have run, unless it stopped in order
---@return boolean is_live
function ticks.monitor(db)
  local monitor = db:store("monitor"):get("instance")
  local has_ticked = monitor ~= nil
    and db:clock() - monitor.ticked_at <= monitor.interval * 1000 * MISSED_BEATS + SLACK_MS
  return monitor, has_ticked and not is_gone(monitor)
end

---@param db plandb.Database
---@param old? plandb.Monitor
---@param new? plandb.Monitor
---@return boolean swapped false if another process got there first
function ticks.swap_monitor(db, old, new)
  return db:store("monitor"):swap("instance", old, new)
end

---@param db plandb.Database
---@return table? swept if anything was due
function ticks.tick(db)
  local swept = db:is_due() and db:sweep() or nil
  if require("plandb.runtime.registry").hooks[1] and not db:scope_of_plugins().blocked then
    local event = { event_type = "tick", project_id = db:get_project().id, timestamp = time.format(db:clock()) }
    require("plandb.runtime.plugins.hooks").fire(
      db,
      json.record("id task_id project_id agent_id event_type payload timestamp", event)
    )
  end
  return swept
end

---@param db plandb.Database
function ticks.tick_unless_monitored(db)
  if not select(2, ticks.monitor(db)) then
    ticks.tick(db)
  end
end

return ticks
