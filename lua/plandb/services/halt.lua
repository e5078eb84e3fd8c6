-- Why the last worker gave up, kept in the plan: in the morning its terminal may be gone.
local json = require "plandb.base.json"
local time = require "plandb.base.time"

local halt = {}

local STORE, KEY = "work", "halt"

---@param db plandb.Database
---@param reason string
---@param failure plandb.Error
function halt.record(db, reason, failure)
  local record = { agent = db.agent, reason = reason, message = failure.message, hint = failure.hint }
  record.at, record.done = time.format(db:clock()), db:counts().done
  db:without_hooks():store(STORE):set(KEY, record)
end

---@param db plandb.Database
function halt.clear(db)
  if db:store(STORE):get(KEY) then
    db:without_hooks():store(STORE):set(KEY, nil)
  end
end

---@param db plandb.Database
---@param counts table COUNTS
---@return {agent: string, reason: string, message: string, hint?: string, at: string}? # nil once work has gone on
function halt.current(db, counts)
  local record = counts.ready > 0 and db:store(STORE):get(KEY)
  if record and record.done == counts.done then
    record.done = nil
    return json.record("agent reason message hint at", json.merge({}, record))
  end
end

return halt
