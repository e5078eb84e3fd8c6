-- What the jobs are doing now, and what holds the work up.
local amounts = require "plandb.views.amounts"
local progress = require "plandb.views.progress"
local style = require "plandb.views.style"
local text = require "plandb.base.text"

local activity = {}

local NEARLY = 0.8

---@param job table
---@return string # "6m 05s, cost 0.42"
function activity.took(job)
  local cost = job.usage and job.usage.cost
  return style.join(", ", amounts.duration(job.seconds), cost and "cost " .. amounts.cost(cost))
end

---@param budget table
---@return string
local function budget_line(budget)
  local function share(spent, cap)
    return not cap and 0 or spent >= cap and 1 or spent / cap
  end
  local used = math.max(share(budget.spent, budget.cap), share(budget.tokens_spent, budget.tokens_cap))
  local figures = style.join(
    ", ",
    budget.cap and ("%s of %s"):format(amounts.cost(budget.spent), amounts.cost(budget.cap)),
    budget.tokens_cap
      and ("%s of %s tokens"):format(amounts.tokens(budget.tokens_spent), amounts.tokens(budget.tokens_cap))
  )
  if used == 1 then
    return style.paint("red", "the budget is spent, so no task is handed out: " .. figures)
  end
  return style.paint(used >= NEARLY and "yellow" or "dim", "budget: " .. figures)
end

---@param pause table
---@param now string
---@return string
local function pause_line(pause, now)
  local time = require "plandb.base.time"
  local seconds = math.max(0, time.parse(pause.retry_at) - time.parse(now)) // 1000
  return ("runner %s is paused, and %s: %s"):format(
    text.line(pause.runner, 30),
    pause.trying and "is trying now" or "tries again in " .. amounts.duration(seconds),
    text.line(pause.cause or "no cause given", 200)
  )
end

---@param data table what `activity` gives
---@return string[] lines
function activity.banner(data)
  local lines = { data.halted and style.paint("red", progress.halt(data.halted)) }
  for _, delay in ipairs(data.delays) do
    local held = ("%s holds %s: %s"):format(delay.gate, text.count(#delay.tasks, "task"), delay.reason)
    lines[#lines + 1] = style.paint("red", text.line(held, 600))
  end
  for _, pause in ipairs(data.paused) do
    lines[#lines + 1] = style.paint("yellow", pause_line(pause, data.now))
  end
  lines[#lines + 1] = data.budget and budget_line(data.budget)
  return lines
end

---@param data table what `activity` gives
---@return string
function activity.render(data)
  local rows = {}
  for index, job in ipairs(data.jobs) do
    local who = text.line(job.agent_id, 40) .. (job.review and " reviews" or "")
    rows[index] = { who, job.task_id, text.line(job.title, 44), activity.took(job), job.last_line }
  end
  return style.join("\n", table.concat(activity.banner(data), "\n"), rows[1] and style.columns(rows) or "no job runs")
end

return activity
