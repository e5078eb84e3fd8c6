-- Holds what the engine says against the model.
local graph = require "model.graph"
local json = require "plandb.base.json"
local pluck = require("support.plan").pluck
local time = require "plandb.base.time"

local compare = {}

local FIELDS = "title status kind priority assignee agent_id attempt retry_count result progress approval_status"
  .. " description approved_by lease_until retry_at at_gate flow_stage"
local IS_TIME = { lease_until = true, retry_at = true }

-- A list stands for a set, and false for nothing.
local function plain(value)
  if type(value) ~= "table" then
    return value or "nothing"
  end
  local items = table.move(value, 1, #value, 1, {})
  table.sort(items)
  return "[" .. table.concat(items, ", ") .. "]"
end

function compare.values(expected, actual, what, whose)
  if expected ~= actual and plain(expected) ~= plain(actual) then
    error(("%s of %s: the model has %s, the engine %s"):format(what, whose, plain(expected), plain(actual)), 0)
  end
end

function compare.fields(expected, actual, whose)
  for key, value in pairs(expected) do
    compare.values(value, actual[key], key, whose)
  end
end

-- `unlocked` must name the tasks that have just become ready.
function compare.unlocked(before, after, unlocked)
  local readied = graph.filter(after.tasks, function(task)
    return task.status == "ready" and (before.tasks[task.position] or {}).status ~= "ready"
  end)
  compare.values(pluck(readied, "title"), pluck(unlocked, "title"), "unlocked", "the reply")
end

-- An effect report must name the tasks whose state has changed.
function compare.effect(before, after, reply)
  local statuses = {}
  for _, task in ipairs(before.tasks) do
    statuses[task.id] = task.status
  end
  local function became(status, was)
    return graph.filter(after.tasks, function(task)
      local earlier = statuses[task.id]
      return task.status == status and earlier ~= status and (not was or earlier == was)
    end)
  end
  local blocked = graph.filter(became("pending", "ready"), function(task)
    return not graph.is_composite(after, task)
  end)
  local expected =
    { ready_now = pluck(became("ready")), blocked_now = pluck(blocked), cancelled = pluck(became("cancelled")) }
  compare.fields(expected, reply.effect, "the effect")
  compare.fields(graph.counts(after), reply.project_state, "the project's state")
end

local function compare_tasks(plan, db)
  local records = db:list()
  compare.values(#plan.tasks, #records, "the size", "the plan")
  for position, task in ipairs(plan.tasks) do
    local record = records[position]
    task.id = task.id or record.id
    compare.values(task.id, record.id, "id", position)
    compare.values(task.parent and plan.tasks[task.parent].id, record.parent_task_id, "the parent", task.id)
    for field in FIELDS:gmatch("%S+") do
      local value = record[field]
      compare.values(task[field], value and IS_TIME[field] and time.parse(value) or value, field, task.id)
    end
    if task.attempt > 0 then
      local request = table.remove(db:asks(task.id)) or {}
      compare.values(task.question, request.status == "open" and request.text, "the open question", task.id)
    end
    if next(task.reviewers) then
      local expected, last = task.review or {}, table.remove(db:reviews(task.id))
      compare.values(expected.agent, last.outcome == "running" and last.agent_id, "the reviewer", task.id)
      compare.values(expected.lease_until, last.lease_until and time.parse(last.lease_until), "the review", task.id)
    end
    if task.notes > 0 then
      compare.values(task.notes, #db:notes(task.id), "the notes", task.id)
    end
  end
end

local function compare_edges(plan, db)
  local expected, actual = {}, {}
  for _, task in ipairs(plan.tasks) do
    for from, kind in pairs(task.deps) do
      table.insert(expected, ("%s %s %s"):format(plan.tasks[from].id, kind, task.id))
    end
  end
  for index, edge in ipairs(db:edges()) do
    actual[index] = ("%s %s %s"):format(edge.from, edge.kind, edge.to)
  end
  compare.values(expected, actual, "the edges", "the plan")
end

function compare.plan(plan, db)
  compare_tasks(plan, db)
  compare_edges(plan, db)
  compare.fields(graph.counts(plan), db:counts(), "the counts")
  local problems = db:audit()
  if #problems > 0 then
    error("the audit found " .. json.encode(problems), 0)
  end
end

function compare.view(plan, rows)
  local expected = {}
  for position, task in ipairs(plan.tasks) do
    local unmet, approvals = graph.obstacles(plan, task)
    local ready = task.status == "ready" and 1 or 0
    expected[position] = table.concat({ task.id, task.status, unmet, approvals, ready }, "|")
  end
  compare.values(expected, rows, "the rows", "task_readiness")
end

return compare
