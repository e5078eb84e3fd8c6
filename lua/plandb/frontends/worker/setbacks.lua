-- The reviews that gave no verdict. They cost their task nothing, so the worker itself must keep from trying for ever:
-- it waits before each further try, and leaves the work to others after the third.
local steady = require("plandb.native.system").steady

local MOST_TRIES, FIRST_WAIT, GROWTH = 3, 1, 4 -- seconds
local BLAMELESS = { approved = true, rejected = true, outage = true, released = true }

---@class plandb.Setbacks
---@field private by_task table<string, {attempt: integer, tries: integer, next_at: number}>
local Setbacks = {}
Setbacks.__index = Setbacks

---@param db plandb.Database
---@return plandb.Setbacks
function Setbacks.new(db)
  return setmetatable({ db = db, by_task = {} }, Setbacks)
end

---@param task {id: string, attempt: integer}
---@param ending string how its job ended
---@return boolean is_given_up
function Setbacks:note(task, ending)
  if BLAMELESS[ending] then
    return false
  end
  local earlier = self.by_task[task.id]
  local tries = earlier and earlier.attempt == task.attempt and earlier.tries + 1 or 1
  local wait = tries < MOST_TRIES and FIRST_WAIT * GROWTH ^ (tries - 1) or math.huge
  self.by_task[task.id] = { attempt = task.attempt, tries = tries, next_at = steady() + wait }
  return tries >= MOST_TRIES
end

---One of them has proved to be an outage's doing.
---@param task_id string
function Setbacks:excuse(task_id)
  local entry = self.by_task[task_id]
  if entry then
    entry.tries, entry.next_at = entry.tries - 1, 0
  end
end

---Work that has been done again since starts afresh.
---@param others? table<string, boolean> more tasks to pass over
---@return string[] ids of the tasks to pass over now
---@return number next_at when the first of them may be tried again
function Setbacks:passed_over(others)
  local ids, next_at = {}, math.huge
  for id, entry in pairs(self.by_task) do
    local task = self.db:get(id)
    if task.status ~= "in_review" or task.attempt ~= entry.attempt then
      self.by_task[id] = nil
    elseif entry.next_at > steady() then
      ids[#ids + 1], next_at = id, math.min(next_at, entry.next_at)
    end
  end
  for id in pairs(others or {}) do
    ids[#ids + 1] = id
  end
  return ids, next_at
end

return Setbacks
