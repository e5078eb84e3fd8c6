local errors = require "plandb.base.errors"
local logs = require "plandb.services.logs"
local options = require "plandb.kit.options"
local outlast = require "plandb.kit.outlast"
local plandb = require "plandb"

local NAP_SECONDS = 0.5

---How long to wait for more once the attempt is over: a model still ends its turn after it has reported.
local LINGER_SECONDS, LINGER_IF_SILENT = 30, 2

---@param db plandb.Database
---@param task table
---@param attempt integer
---@return boolean
local function is_under_way(db, task, attempt)
  if task.attempt < attempt then
    return not task.completed_at and not task.is_composite and (task.status ~= "failed" or task.retry_at ~= nil)
  end
  return task.attempt == attempt and (task.lease_until or "") > plandb.time.format(db:clock())
end

---@param db plandb.Database
---@param reader plandb.LogReader
---@return boolean is_under_way
---@return boolean may_say_more it has ended, and its model may still be ending its turn
local function state_of(db, reader)
  if reader.review then
    local review = db:reviews(reader.task_id)[reader.review]
    return (review.lease_until or "") > plandb.time.format(db:clock()), review.outcome ~= "running"
  end
  local task = db:get(reader.task_id)
  return is_under_way(db, task, reader.attempt), task.attempt == reader.attempt and not task.lease_until
end

---@param db plandb.Database
---@param reader plandb.LogReader
---@return fun(): string?
local function follow(db, reader)
  local quiet_since = db:clock()
  return function()
    while true do
      local goes_on, may_say_more = state_of(db, reader)
      local part = reader:read()
      if part or reader.is_at_end then
        quiet_since = db:clock()
        return part
      elseif goes_on then
        quiet_since = db:clock()
      end
      local has_reported = reader.position > 0 and may_say_more
      if db:clock() - quiet_since > (has_reported and LINGER_SECONDS or LINGER_IF_SILENT) * 1000 then
        return nil
      end
      db:wait(NAP_SECONDS)
    end
  end
end

---@param reader plandb.LogReader
---@return string
local function so_far(reader)
  local parts = {}
  for part in reader.read, reader do
    parts[#parts + 1] = part
  end
  return table.concat(parts)
end

---@param db plandb.Database
---@param task table
---@param number integer
---@return table review
local function find_review(db, task, number)
  local reviews = db:reviews(task.id)
  return reviews[number]
    or errors.raise(
      "not_found",
      ("%s has had %s by agents"):format(task.id, plandb.text.count(#reviews, "review")),
      ("plandb show %s lists them"):format(task.id)
    )
end

plandb.command("logs", {
  summary = "Show what a task's job has printed under plandb work, also while it runs",
  description = "For a runner it is the transcript. With --json, each line has task_id, attempt and some of the text.",
  example = "plandb logs ID --follow; what happened to the plan: plandb events list",
  group = "Team",
  local_only = true,
  streams = true,
  raw = true,
  arguments = { options.task },
  options = {
    follow = { type = "boolean", aliases = { "f" }, help = "Go on until the job has ended (also -f)" },
    attempt = { type = "integer", help = "Which attempt (default: the latest)" },
    review = { type = "integer", help = "The output of that review instead; plandb show lists them" },
  },

  run = function(db, args)
    local task = db:get(args.task_id)
    local review = args.review and find_review(db, task, args.review)
    local attempt = review and review.attempt or args.attempt or math.max(task.attempt, 1)
    local is_missing = attempt < 1 or attempt > task.attempt and not (args.follow and is_under_way(db, task, attempt))
    if is_missing and not review then
      errors.raise(
        "not_found",
        ("%s has had %s"):format(
          task.id,
          task.attempt == 0 and "no attempt" or plandb.text.count(task.attempt, "attempt")
        ),
        task.attempt > 0 and "leave out --attempt for the latest"
          or ("plandb show %s says what it waits for"):format(task.id)
      )
    end
    local reader = logs.reader(db, task.id, attempt, args.review)
    local function item(text)
      return plandb.json.record("task_id attempt text", { task_id = task.id, attempt = attempt, text = text })
    end
    return coroutine.wrap(function()
      if args.follow then
        return outlast(db, require("plandb.kit.loop").countdown(true), function()
          for part in follow(db, reader) do
            coroutine.yield(item(part))
          end
        end)
      end
      local whole = so_far(reader)
      if whole == "" then
        local which = review and "review " .. review.number or "attempt " .. attempt
        plandb.warn(("%s of %s has printed nothing under plandb work"):format(which, task.id))
      end
      coroutine.yield(item(whole))
    end)
  end,

  render = function(part)
    return part.text
  end,
})
