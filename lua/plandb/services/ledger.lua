-- Attempts, and what they add up to.
local json = require "plandb.base.json"
local time = require "plandb.base.time"

local ledger = {}

---The outcomes that count against the work. The others only hand a task back, or have yet to come.
ledger.FAILURES = { failed = true, timed_out = true, lease_lost = true, rejected = true, sent_back = true }

local USAGE = { "cost", "input_tokens", "output_tokens" }

---@param from integer epoch milliseconds
---@param to integer
---@return number seconds
local function between(from, to)
  local seconds = math.max(0, to - from) / 1000
  return math.tointeger(seconds) or seconds
end

---As db:attempts, but each has its `seconds`, and work that was rejected or sent back is one attempt, not two rows.
---@param db plandb.Database
---@param filters {task_id?: string, since?: integer}
---@return table[]
function ledger.read(db, filters)
  local now, attempts, latest = db:clock(), {}, {}
  for _, row in ipairs(db:attempts(filters)) do
    local previous = latest[row.task_id]
    if (row.outcome == "rejected" or row.outcome == "sent_back") and previous and previous.outcome == "done" then
      previous.outcome, previous.error = row.outcome, row.error
    else
      if row.started_at then
        row.seconds = between(time.parse(row.started_at), row.ended_at and time.parse(row.ended_at) or now)
      end
      attempts[#attempts + 1], latest[row.task_id] = row, row
    end
  end
  return attempts
end

---As db:reviews, but each has its `seconds`.
---@param db plandb.Database
---@param filters {task_id?: string, since?: integer}
---@return table[]
function ledger.reviews(db, filters)
  local now, reviews = db:clock(), db:reviews(filters)
  for _, review in ipairs(reviews) do
    review.seconds = between(time.parse(review.started_at), review.ended_at and time.parse(review.ended_at) or now)
  end
  return reviews
end

---@param attempts table[]
---@return {cost?: number, input_tokens?: integer, output_tokens?: integer} # what no attempt reported stays unknown
function ledger.usage(attempts)
  local total = {}
  for _, attempt in ipairs(attempts) do
    for _, field in ipairs(USAGE) do
      if attempt.usage and attempt.usage[field] then
        total[field] = (total[field] or 0) + attempt.usage[field]
      end
    end
  end
  total.cost = total.cost and tonumber(("%.9f"):format(total.cost)) -- so that a sum of prices reads as one
  return json.record("cost input_tokens output_tokens", total)
end

---@param attempts table[]
---@return number seconds
function ledger.seconds(attempts)
  local milliseconds = 0
  for _, attempt in ipairs(attempts) do
    milliseconds = milliseconds + math.floor((attempt.seconds or 0) * 1000 + 0.5)
  end
  return between(0, milliseconds)
end

---The moments at which a runner was found to be out, or began work that was not cut short by that; in order.
---@param attempts table[]
---@return {at: integer, attempt: table}[]
local function turning_points(attempts)
  local points = {}
  for index, attempt in ipairs(attempts) do
    local moment = attempt.outcome == "outage" and attempt.ended_at or attempt.started_at
    if moment then
      points[#points + 1] = { at = time.parse(moment), index = index, attempt = attempt }
    end
  end
  table.sort(points, function(a, b)
    return a.at < b.at or a.at == b.at and a.index < b.index
  end)
  return points
end

---An outage lasts from the first attempt that it ended until the same runner begins one that it does not end. If none
---has, it lasts until now while that runner is paused, and else until the last try.
---@param attempts table[]
---@param paused {runner: string}[]
---@param now integer
---@return table[] outages oldest first
---@return number seconds during which at least one lasted
function ledger.outages(attempts, paused, now)
  local spans, open = {}, {}
  for _, point in ipairs(turning_points(attempts)) do
    local attempt, runner = point.attempt, point.attempt.runner or ""
    local span = open[runner]
    if attempt.outcome == "outage" then
      if not span then
        span = { runner = attempt.runner, from = point.at, tries = 0 }
        spans[#spans + 1], open[runner] = span, span
      end
      span.to, span.tries, span.cause = point.at, span.tries + 1, attempt.error or attempt.comment
    elseif span then
      span.to, span.is_over, open[runner] = point.at, true, nil
    end
  end
  for _, pause in ipairs(paused) do
    local span = open[pause.runner] or open[""]
    if span then
      span.to = now
    end
  end

  local outages, lost, covered = {}, 0, 0
  for index, span in ipairs(spans) do
    lost, covered = lost + math.max(0, span.to - math.max(span.from, covered)), math.max(covered, span.to)
    outages[index] = json.record("runner cause started_at ended_at seconds tries", {
      runner = span.runner,
      cause = span.cause,
      started_at = time.format(span.from),
      ended_at = span.is_over and time.format(span.to) or nil,
      seconds = between(span.from, span.to),
      tries = span.tries,
    })
  end
  return outages, between(0, lost)
end

return ledger
