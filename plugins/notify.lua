-- Runs a command when a person is needed, a runner pauses, or the plan finishes or sticks.
--   command      a list of words, or one line for sh; it gets the facts as JSON on stdin, and PLANDB_NOTICE
--   only         the kinds of notice to give (default: all)
--   review_wait  the seconds for which agents may take a review, before it is a person's (default 60)
--   timeout      in seconds (default 20)
--   name         its durable name, which a second use must change (default notify)
local Notices = require "notify.notices"
local plandb = require "plandb"
local standing = require "notify.standing"

local options = plandb.settings(..., "command only review_wait timeout name")
local notices = Notices.new(options)
local review_wait = options.review_wait or 60
assert(type(review_wait) == "number" and review_wait >= 0, "review_wait must be a number of seconds")

---@param event_types string space-separated
---@param hook fun(db: plandb.Database, event: table): number?
local function on(event_types, hook)
  for event_type in event_types:gmatch("%S+") do
    plandb.on(event_type, hook, { durable = notices.name })
  end
end

---An event may be delivered late. If the same has happened again since, the later one speaks for both.
---@param db plandb.Database
---@param event table
---@return boolean
local function is_superseded(db, event)
  for _, later in ipairs(db:events { task_id = event.task_id, type = event.event_type, after = event.id }) do
    if (later.payload or {}).gate == (event.payload or {}).gate then
      return true
    end
  end
  return false
end

on("approval_requested", function(db, event)
  local task = db:get(event.task_id)
  if is_superseded(db, event) then
    return
  elseif (event.payload or {}).gate == "question" then
    local asks = db:asks(task.id)
    if asks[#asks].status == "open" then
      notices:give(db, "question", event.id, { tasks = { task }, detail = asks[#asks].text })
    end
  elseif task.approval_status == "pending" and task.status ~= "cancelled" then
    notices:give(db, "approval", event.id, { tasks = { task } })
  end
end)

on("task_failed", function(db, event)
  local task = db:get(event.task_id)
  if not (event.payload or {}).will_retry and task.status == "failed" and not is_superseded(db, event) then
    notices:give(db, "failed", event.id, { tasks = { task }, detail = task.error })
  end
end)

on("runner_paused", function(db, event)
  notices:give(db, "paused", event.id, { subject = event.payload.runner, detail = event.payload.cause })
end)

on("worker_halted", function(db, event)
  notices:give(db, "halted", event.id, { subject = event.agent_id, detail = event.payload.message })
end)

-- The other notices are about how the plan stands. Their events only ask for a tick, which looks once for them all.

on("review_requested", function(db, event)
  standing.expect_review(db, notices, event, review_wait)
  return 0
end)

on("task_created task_cancelled dependency_added dependency_removed", function(db)
  standing.suspect_stranding(db, notices)
  return 0
end)

on("task_completed task_failed task_retrying task_reopened task_sent_back gate_delayed plan_restored", function()
  return 0
end)

on("tick", function(db)
  local seconds = standing.tell_reviews(db, notices, review_wait)
  standing.tell_stranded(db, notices)
  standing.tell_delays(db, notices)
  standing.tell_ending(db, notices)
  return seconds
end)
