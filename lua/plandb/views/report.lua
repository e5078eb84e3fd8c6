-- What `report` says, in the order in which a person needs it: the totals, what needs them, and then the rest.
local agents = require "plandb.views.agents"
local amounts = require "plandb.views.amounts"
local ledger = require "plandb.services.ledger"
local progress = require "plandb.views.progress"
local style = require "plandb.views.style"
local tasks = require "plandb.views.tasks"
local text = require "plandb.base.text"

local report = {}

local UNKNOWN, ERROR_COLUMNS = "?", 300

---@param moment string RFC 3339
---@return string # to the second
local function when(moment)
  return (moment:gsub("%.%d+Z$", "Z"))
end

---@param amount? number
---@param write fun(amount: number): string
---@return string
local function if_known(amount, write)
  return amount and write(amount) or UNKNOWN
end

---@param cells string[]
---@param spender {seconds?: number, usage?: table}
---@return table row the cells, then those of TOOK
local function with_took(cells, spender)
  local usage = spender.usage or {}
  cells[#cells + 1] = if_known(spender.seconds, amounts.duration)
  cells[#cells + 1] = if_known(usage.cost, amounts.cost)
  cells[#cells + 1] = if_known(usage.input_tokens, amounts.tokens)
  cells[#cells + 1] = if_known(usage.output_tokens, amounts.tokens)
  return cells
end

local TOOK = { "Time", "Cost", "Tokens in", "Tokens out" }

---@param ... string
---@return string[] these columns, then TOOK
local function and_took(...)
  return table.move(TOOK, 1, #TOOK, select("#", ...) + 1, { ... })
end

---@param attempt table
---@param remark? string
---@param ... string more cells
---@return table
local function attempt_row(attempt, remark, ...)
  local task = ("%s (%s)"):format(attempt.task_id, text.line(attempt.title, 50))
  return with_took({ remark = remark, task, text.line(attempt.agent_id or UNKNOWN, 40), ... }, attempt)
end

---What has become of a task whose attempt was done, where that is news.
local CAVEATS = { in_review = "awaits review", done_partial = "only partly done" }

---@param attempt table
---@return table
local function done_row(attempt)
  local caveat = attempt.reopened and "reopened since"
    or attempt.at_gate and "waits at the gate " .. attempt.at_gate
    or CAVEATS[attempt.task_status]
  local question = attempt.unanswered and "it did not wait for an answer to: " .. text.line(attempt.unanswered, 200)
  local receipt = require("plandb.views.order").receipt(attempt)
  return attempt_row(attempt, style.join("; ", caveat, question, receipt, attempt.summary))
end

---@param attempt table
---@return table
local function unfinished_row(attempt)
  local why = attempt.error and text.line(text.head(attempt.error, 4 * ERROR_COLUMNS), ERROR_COLUMNS)
  local outcome = ("%d: %s"):format(attempt.attempt, (attempt.outcome:gsub("_", " ")))
  return attempt_row(attempt, why, outcome, (attempt.task_status:gsub("_", " ")))
end

---@param review table
---@return table
local function review_row(review)
  local why = review.comment and text.line(text.head(review.comment, 4 * ERROR_COLUMNS), ERROR_COLUMNS)
  return attempt_row(review, why, ("%d: %s"):format(review.number, (review.outcome:gsub("_", " "))))
end

---@param reviews table[]
---@return table[] # latest first; outages are listed apart
local function listed_reviews(reviews)
  local listed = {}
  for index = #reviews, 1, -1 do
    listed[#listed + 1] = reviews[index].outcome ~= "outage" and reviews[index] or nil
  end
  return listed
end

---@param need table
---@return table
local function need_row(need)
  local what, command = progress.way_out(need)
  return { tasks.name(need), when(need.since), remark = what, command = command }
end

---@param holding table
---@return table
local function holding_row(holding)
  return { tasks.name(holding), text.line(holding.agent_id, 40), agents.held_for(holding) }
end

---@param outage table
---@return table
local function outage_row(outage)
  return {
    text.line(outage.runner or "a command", 40),
    when(outage.started_at),
    outage.ended_at and when(outage.ended_at) or "not resumed",
    amounts.duration(outage.seconds),
    tostring(outage.tries),
    remark = outage.cause and text.line(outage.cause, ERROR_COLUMNS),
  }
end

---@param agent table
---@return table
local function agent_row(agent)
  return with_took({ text.line(agent.agent_id, 40), tostring(agent.done), tostring(agent.failed) }, agent)
end

---@param data table
---@return string
local function spending(data)
  local usage, unpriced = data.usage, data.totals.without_cost
  local caveat = usage.cost
    and unpriced > 0
    and ("(at least: %s reported no cost)"):format(text.count(unpriced, "attempt"))
  return style.join(" ", amounts.usage(usage) or "cost unknown, tokens unknown: no attempt reported any", caveat)
end

---@param data table
---@return string[]
local function facts(data)
  local totals, lines = data.totals, {}
  if totals.attempts == 0 then
    lines[1] = "no attempts" .. (data.since and " in this time" or " yet")
  else
    local stopped = totals.attempts - totals.done - totals.failed - #data.holders
    local outcomes = style.join(
      ", ",
      ("%d done, %d failed"):format(totals.done, totals.failed),
      stopped > 0 and stopped .. " stopped early",
      data.holders[1] and #data.holders .. " running"
    )
    lines[1] = ("%s: %s; %s of work"):format(
      text.count(totals.attempts, "attempt"),
      outcomes,
      amounts.duration(totals.seconds)
    )
  end
  lines[#lines + 1] = totals.reviews > 0 and text.count(totals.reviews, "review") .. " by agents" or nil
  lines[#lines + 1] = totals.attempts + totals.reviews > 0 and spending(data) or nil
  if data.outages[1] then
    lines[#lines + 1] = ("%s lost to %s"):format(
      amounts.duration(totals.outage_seconds),
      text.count(#data.outages, "outage")
    )
  end
  lines[#lines + 1] = "the plan now: " .. progress.counts(data.remaining)
  for _, pause in ipairs(data.paused) do
    lines[#lines + 1] = progress.pause(pause)
  end
  lines[#lines + 1] = data.halted and progress.halt(data.halted)
  for _, delay in ipairs(data.delays) do
    lines[#lines + 1] = "this may need you: " .. progress.delays { delay }
  end
  if data.needs[1] then
    lines[#lines + 1] = text.count(#data.needs, "task needs you", "tasks need you")
  elseif not data.halted and not data.delays[1] then
    lines[#lines + 1] = "nothing needs you"
  end
  return lines
end

---@param attempts table[]
---@return table<"done"|"failed"|"stopped", table[]> # latest first; outages and running work are listed apart
local function by_outcome(attempts)
  local groups = { done = {}, failed = {}, stopped = {} }
  for index = #attempts, 1, -1 do
    local outcome = attempts[index].outcome
    if outcome == "done" then
      table.insert(groups.done, attempts[index])
    elseif ledger.FAILURES[outcome] then
      table.insert(groups.failed, attempts[index])
    elseif outcome ~= "outage" and outcome ~= "running" then
      table.insert(groups.stopped, attempts[index])
    end
  end
  return groups
end

---@param data table what `report` returns
---@return plandb.Document
function report.document(data)
  local groups, unfinished = by_outcome(data.attempts), and_took("Task", "Agent", "Attempt", "Task is now")
  local period = data.since and ("from %s to "):format(when(data.since)) or "until "
  local function listing(heading, noun, items, row, columns, remark)
    return { heading = heading, noun = noun, items = items, row = row, columns = columns, remark = remark }
  end
  return {
    title = ("Report on %s, %s%s"):format(tasks.title(data.project.name), period, when(data["until"])),
    facts = facts(data),
    tables = {
      listing("Needs you", "task", data.needs, need_row, { "Task", "Since" }, "What to do"),
      listing("Done", "task", groups.done, done_row, and_took("Task", "Agent"), "Result"),
      listing("Failed", "attempt", groups.failed, unfinished_row, unfinished, "Why"),
      listing("Handed back or cancelled", "attempt", groups.stopped, unfinished_row, unfinished, "Why"),
      listing(
        "Reviews",
        "review",
        listed_reviews(data.reviews),
        review_row,
        and_took("Task", "Agent", "Review"),
        "Comment"
      ),
      listing("Outages", "outage", data.outages, outage_row, { "Runner", "From", "To", "Lost", "Tries" }, "Cause"),
      listing("Still running", "task", data.holders, holding_row, { "Task", "Agent", "Held" }),
      listing("By agent", "agent", data.agents, agent_row, and_took("Agent", "Done", "Failed")),
    },
  }
end

return report
