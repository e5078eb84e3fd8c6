-- Handing out work, and taking it back.
local assert = require "luassert"
local graph = require "model.graph"
local pick = require "model.pick"
local pluck = require("support.plan").pluck
local rules = require "model.rules"

local operations = {}

local function is_open_to(task, agent)
  return not task.assignee or task.assignee == agent
end

-- What an agent has parked comes before anything else.
local function rank(task, agent)
  return task.priority + (task.agent_id == agent and math.maxinteger // 2 or 0)
end

local function next_task(plan, args)
  local agent, best = rules.caller(args), nil
  for _, task in ipairs(rules.candidates(plan, args)) do
    if task.status == "ready" and is_open_to(task, agent) and (not best or rank(task, agent) > rank(best, agent)) then
      best = task
    end
  end
  return best
end

local function named_task(plan, args)
  local task = rules.task(plan, args.task_id)
  rules.refuse_if(task.status ~= "ready", "conflict", "not ready")
  rules.refuse_if(not is_open_to(task, rules.caller(args)) and not args.force, "conflict", "assigned to another")
  return task
end

local function verify_work_order(db, plan, claimed)
  local task, order = graph.find(plan, claimed.id), db:work_order(claimed.id)
  local sources = graph.handoff(plan, task)
  assert.same(pluck(sources), pluck(order.handoff, "from_task"), "the handoff")
  assert.same(pluck(sources, "result"), pluck(order.handoff, "result"), "the handoff's results")
  assert.same(pluck(task.attempts, "outcome"), pluck(order.attempts, "outcome"), "the earlier attempts")
end

operations.claim = {
  weight = 24,
  refusals = { "not ready", "assigned to another" },
  choose = function(plan)
    local args = { lease = pick.maybe(0.8, 30, 30, 60, 600), start = pick.maybe(0.5, true), agent = pick.agent(0.9) }
    args.gate = pick.maybe(0.15, "land")
    local lapsed = pick.one(graph.filter(plan.tasks, function(task)
      return task.lapsed and task.status == "ready" or task.lease_until and task.lease_until <= plan.now
    end))
    if lapsed and pick.chance(0.4) then -- so that tasks change hands
      args.task_id = lapsed.id
    elseif pick.chance(0.3) then
      args.task_id, args.force = pick.id(plan, graph.is("ready")), pick.maybe(0.2, true)
    else
      args.kind, args.tag = pick.kind(0.2), pick.tag(0.2)
    end
    return args
  end,
  apply = function(plan, args)
    rules.sweep(plan)
    local task = (args.task_id and named_task or next_task)(plan, args)
    if not task then
      return { id = false }
    end
    task.status, task.agent_id = args.start and "running" or "claimed", rules.caller(args)
    task.attempt, task.since, task.lease = task.attempt + 1, plan.now, args.lease or 30 * 60
    task.contested, task.lapsed, task.gate = task.contested or task.lapsed, nil, args.gate or task.gate
    task.authors[task.agent_id] = true
    rules.renew(plan, task)
    plan.last_claims[task.agent_id] = task.position
    return { id = task.id, attempt = task.attempt }
  end,
  verify = function(db, plan, claimed)
    if claimed then
      verify_work_order(db, plan, claimed)
    end
  end,
}

operations.set_scope = {
  weight = 2,
  renews = true,
  choose = function(plan)
    local id = pick.id(plan, function(task)
      return graph.is_open(task) and graph.is_composite(plan, task)
    end)
    return { task_id = pick.maybe(0.4, id) }
  end,
  apply = function(plan, args)
    plan.scopes[rules.caller(args)] = args.task_id and rules.task(plan, args.task_id).position
  end,
}

operations.retry = {
  weight = 2,
  renews = true,
  refusals = { "not failed" },
  choose = function(plan)
    return { task_id = pick.id(plan, graph.is("failed")) }
  end,
  apply = function(plan, args)
    local task = rules.task(plan, args.task_id)
    rules.refuse_if(task.status ~= "failed", "conflict", "not failed")
    rules.put_back(task)
  end,
}

operations.sweep = {
  weight = 4,
  choose = function()
    return {}
  end,
  apply = rules.sweep,
}

return operations
