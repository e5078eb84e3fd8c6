-- Events as text.
local json = require "plandb.base.json"
local text = require "plandb.base.text"

local events = {}

---@param event table
---@return string[] cells
function events.row(event)
  return {
    tostring(event.id),
    event.timestamp,
    event.event_type,
    event.task_id or "-",
    text.line(event.agent_id or "-"),
    text.line(json.text(event, "payload") or "", 100),
  }
end

return events
