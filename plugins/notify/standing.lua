-- The notices that follow from how the plan stands. What has been told is kept in the plan, for as long as it is true.
local kit = require "plandb.kit"
local plandb = require "plandb"

local json = plandb.json

local standing = {}

---@param db plandb.Database
---@param notices notify.Notices
---@return plandb.Store
local function memory(db, notices)
  return db:store("notify " .. notices.name)
end

---Gives a notice that no single event stands for. They are numbered, so one that is given again keeps its id.
---@param db plandb.Database
---@param notices notify.Notices
---@param kind string
---@param facts notify.Facts
---@param key string of what to remember once it is given
---@param value any
local function tell(db, notices, kind, facts, key, value)
  local store = memory(db, notices)
  local number = (store:get("told") or 0) + 1
  notices:give(db, kind, number, facts)
  db:transaction(function()
    store:set("told", number)
    store:set(key, value)
  end)
end

---@param set table
---@return table? # nil if it is empty
local function unless_empty(set)
  return next(set) and set or nil
end

---@param db plandb.Database
---@param notices notify.Notices
---@param event table a review_requested
---@param seconds number
function standing.expect_review(db, notices, event, seconds)
  local store = memory(db, notices)
  local awaited = json.merge({}, store:get("reviews") or {})
  awaited[event.task_id] = plandb.time.parse(event.timestamp) + math.ceil(seconds * 1000)
  store:set("reviews", awaited)
end

---When agents last had a review in hand. One that waits its turn behind others is not neglected.
---@param db plandb.Database
---@param waiting table[]
---@return integer
local function last_reviewing(db, waiting)
  for _, task in ipairs(waiting) do
    if task.reviewer then
      return db:clock()
    end
  end
  for _, event in ipairs(db:events { newest = true, limit = 20 }) do -- a reviewer is about to take its next
    if event.event_type == "approval_resolved" and event.payload.review then
      return plandb.time.parse(event.timestamp)
    end
  end
  return 0
end

---@param db plandb.Database
---@param notices notify.Notices
---@param seconds number
---@return number? seconds after which to look again
function standing.tell_reviews(db, notices, seconds)
  local store = memory(db, notices)
  local before = store:get("reviews")
  if not before then
    return nil
  end
  local waiting, awaited, overdue = db:attention({ kind = "review" }).tasks, {}, {}
  local now, idle_at, soonest = db:clock(), last_reviewing(db, waiting) + seconds * 1000, math.huge
  for _, task in ipairs(waiting) do
    local due_at = before[task.id] and math.max(before[task.id], idle_at)
    awaited[task.id] = before[task.id]
    if due_at and (task.needs_person or due_at <= now or seconds == 0) then
      overdue[#overdue + 1] = task
    elseif due_at then
      soonest = math.min(soonest, due_at)
    end
  end
  for _, task in ipairs(overdue) do
    awaited[task.id] = nil
    local detail = task.needs_person and "only a person may give it" or task.review_error
    tell(db, notices, "review", { tasks = { task }, detail = detail }, "reviews", unless_empty(awaited))
  end
  if not overdue[1] and #json.keys(awaited) ~= #json.keys(before) then
    store:set("reviews", unless_empty(awaited))
  end
  return soonest < math.huge and (soonest - now) / 1000 or nil
end

---Only some events can strand a task, and the others must not pay for a look.
---@param db plandb.Database
---@param notices notify.Notices
function standing.suspect_stranding(db, notices)
  local store = memory(db, notices)
  if not store:get("suspect") and (store:get("stranded") or db:counts().cancelled > 0) then
    store:set("suspect", true)
  end
end

---@param db plandb.Database
---@param notices notify.Notices
function standing.tell_stranded(db, notices)
  local store = memory(db, notices)
  if not store:get("suspect") then
    return
  end
  local told, stranded, new = store:get("stranded") or {}, {}, {}
  for _, task in ipairs(db:attention({ kind = "stranded" }).tasks) do
    stranded[task.id], new[#new + 1] = true, not told[task.id] and task or nil
  end
  if new[1] then
    tell(db, notices, "stranded", { tasks = new }, "stranded", stranded)
  else
    store:set("stranded", unless_empty(stranded))
  end
  store:set("suspect", nil)
end

---@param these string[]
---@param those string[]
---@return boolean
local function overlap(these, those)
  local known = {}
  for _, id in ipairs(these) do
    known[id] = true
  end
  for _, id in ipairs(those) do
    if known[id] then
      return true
    end
  end
  return false
end

---One notice for a cause, however many tasks join those that it holds.
---@param db plandb.Database
---@param notices notify.Notices
function standing.tell_delays(db, notices)
  local store = memory(db, notices)
  local told, lasting, new = store:get("held") or {}, {}, {}
  for _, delay in ipairs(db:counts().in_review > 0 and kit.gate_delays(db) or {}) do
    delay.cause = delay.gate .. ": " .. delay.reason
    if overlap(told[delay.cause] or {}, delay.tasks) then
      lasting[delay.cause] = delay.tasks
    else
      new[#new + 1] = delay
    end
  end
  for _, delay in ipairs(new) do
    local tasks = {}
    for index, id in ipairs(delay.tasks) do
      tasks[index] = db:get(id)
    end
    lasting[delay.cause] = delay.tasks
    tell(db, notices, "held", { tasks = tasks, detail = delay.cause }, "held", lasting)
  end
  if not new[1] and (next(lasting) or next(told)) then
    store:set("held", unless_empty(lasting))
  end
end

---@param db plandb.Database
---@param notices notify.Notices
function standing.tell_ending(db, notices)
  local store, outlook = memory(db, notices), db:outlook { whole_project = true }
  local reason, counts, told = outlook.reason, outlook.remaining, store:get("ending")
  local has_ended = reason == "stuck" or reason == "finished" and counts.total + counts.cancelled > 0
  local ending = has_ended and reason .. " " .. counts.done or nil -- it may have gone on and ended again, unseen
  if ending and ending ~= told then
    local cancelled = counts.cancelled > 0 and (" and %d cancelled"):format(counts.cancelled) or ""
    local subject = ("with %d of %d done%s"):format(counts.done, counts.total, cancelled)
    tell(db, notices, reason, { subject = subject, tasks = outlook.blockers }, "ending", ending)
  elseif told and not ending then
    store:set("ending", nil)
  end
end

return standing
