-- Why the last worker gave up, kept in the plan: in the morning its terminal may be gone.
local json = require "plandb.base.json"
local time = require "plandb.base.time"

local halt = {}

local STORE = "work"

---Reviewers have a record of their own, since they run beside workers.
---@param reviews? boolean
---@return string
local function key(reviews)
  return reviews and "review halt" or "halt"
end

---@param db plandb.Database
---@param reason string
---@param failure plandb.Error
---@param reviews? boolean it was a reviewer
function halt.record(db, reason, failure, reviews)
  local record = { agent = db.agent, reason = reason, message = failure.message, hint = failure.hint }
  record.at, record.done = time.format(db:clock()), db:counts().done
  db:without_hooks():transaction(function(quiet)
    quiet:store(STORE):set(key(reviews), record)
    quiet:record_event("worker_halted", { payload = { reason = reason, message = failure.message } })
  end)
end

---@param db plandb.Database
---@param reviews? boolean
function halt.clear(db, reviews)
  if db:store(STORE):get(key(reviews)) then
    db:without_hooks():store(STORE):set(key(reviews), nil)
  end
end

---@param db plandb.Database
---@param counts table COUNTS
---@return {agent: string, reason: string, message: string, hint?: string, at: string}? # nil once work has gone on
function halt.current(db, counts)
  for _, reviews in ipairs { false, true } do
    local record = counts[reviews and "in_review" or "ready"] > 0 and db:store(STORE):get(key(reviews))
    if record and (reviews or record.done == counts.done) then -- other work may finish with no reviewer
      record.done = nil
      return json.record("agent reason message hint at", json.merge({}, record))
    end
  end
end

return halt
