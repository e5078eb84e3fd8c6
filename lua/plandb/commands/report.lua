local ledger = require "plandb.services.ledger"
local options = require "plandb.kit.options"
local plandb = require "plandb"
local time = require "plandb.base.time"

local json = plandb.json

local KEYS = "project since until usage totals remaining needs holders paused halted outages agents attempts reviews"

---@param attempts table[] and reviews, which have a `number`
---@return table
local function tally(attempts)
  local totals = { attempts = 0, reviews = 0, done = 0, failed = 0, without_cost = 0 }
  totals.seconds = ledger.seconds(attempts)
  for _, attempt in ipairs(attempts) do
    totals.attempts = totals.attempts + (attempt.number and 0 or 1)
    if attempt.number then
      totals.reviews = totals.reviews + 1
    elseif attempt.outcome == "done" then
      totals.done = totals.done + 1
    elseif ledger.FAILURES[attempt.outcome] then
      totals.failed = totals.failed + 1
    end
    if attempt.outcome ~= "outage" and not (attempt.usage and attempt.usage.cost) then
      totals.without_cost = totals.without_cost + 1
    end
  end
  return totals
end

---@param attempts table[]
---@return table[] by name
local function by_agent(attempts)
  local own, agents = {}, {}
  for _, attempt in ipairs(attempts) do
    local name = attempt.agent_id or "default"
    own[name] = own[name] or {}
    table.insert(own[name], attempt)
  end
  local names = json.keys(own)
  table.sort(names)
  for index, name in ipairs(names) do
    agents[index] =
      json.record("agent_id", json.merge({ agent_id = name, usage = ledger.usage(own[name]) }, tally(own[name])))
  end
  return agents
end

local HANDED_IN = { done = true, done_partial = true, in_review = true, cancelled = true }

---@param db plandb.Database
---@param attempt table
---@return string? question that the attempt asked, and ended without the answer to
local function unanswered(db, attempt)
  local ask = table.remove(db:asks(attempt.task_id))
  return ask and ask.attempt == attempt.attempt and ask.status == "withdrawn" and ask.text or nil
end

---Says of each attempt what has become of its task, and of a finished one what it gave.
---@param db plandb.Database
---@param attempts table[]
---@return table<string, string|false> parents of their tasks
local function add_sequels(db, attempts)
  local gist, parents = require("plandb.views.tasks").gist, {}
  for _, attempt in ipairs(attempts) do
    local task = db:get(attempt.task_id)
    attempt.task_status, attempt.at_gate = task.status, task.at_gate
    local is_last = attempt.outcome == "done" and attempt.attempt == task.attempt -- or the task's result is another's
    attempt.reopened = attempt.outcome == "done" and not (is_last and HANDED_IN[task.status]) or nil
    attempt.receipt = is_last and task.completed_at and task.receipt or nil
    attempt.summary = is_last and gist(task) or nil
    attempt.unanswered = is_last and unanswered(db, attempt) or nil
    parents[task.id] = task.parent_task_id or false
  end
  return parents
end

---@param db plandb.Database
---@param since? integer
---@return table
local function gather(db, since)
  local project, now = db:get_project(), db:clock()
  local attempts, paused = ledger.read(db, { since = since }), require("plandb.services.outage").list(db)
  local parents = add_sequels(db, attempts)
  local reviews = ledger.reviews(db, { since = since })
  local all = table.move(reviews, 1, #reviews, #attempts + 1, table.move(attempts, 1, #attempts, 1, {}))
  local outages, lost = ledger.outages(all, paused, now)
  return json.record(KEYS, {
    project = { id = project.id, name = project.name },
    since = since and time.format(math.max(since, 0)),
    ["until"] = time.format(now),
    usage = ledger.usage(all),
    totals = json.merge({ outage_seconds = lost }, tally(all)),
    remaining = db:counts(),
    needs = db:attention().tasks,
    delays = require("plandb.services.gates").delays(db),
    holders = db:holdings(),
    paused = paused,
    halted = require("plandb.services.halt").current(db, db:counts()),
    outages = outages,
    agents = by_agent(all),
    attempts = attempts,
    reviews = reviews,
    critical_path = require "plandb.services.critical_path"(db, attempts, parents),
  })
end

plandb.command("report", {
  summary = "Say what was done, by whom and at what cost, what failed, and what needs you",
  example = "plandb report --since 8h",
  group = "The loop",
  options = {
    since = options.since,
    format = { choices = { "text", "markdown" }, default = "text", help = "How to write it; --json gives data" },
    all = { type = "boolean", help = "Shorten no list" },
  },

  run = function(db, args)
    local since = args.since and time.since(args.since, db:clock())
    return db:snapshot(function()
      return gather(db, since)
    end)
  end,

  render = function(report, args)
    local document = require("plandb.views.report").document(report)
    return require("plandb.views.document")[args.format](document, args.all)
  end,
})
