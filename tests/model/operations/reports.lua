-- What holders say about their tasks, and what others may not.
local graph = require "model.graph"
local pick = require "model.pick"
local rules = require "model.rules"

local operations = {}

local takes_outcome = graph.is("ready", "claimed", "running")

local function pick_disputed(plan, flag, probability)
  return pick.chance(probability)
    and pick.one(graph.filter(plan.tasks, function(task)
      return graph.is_open(task) and task[flag]
    end))
end

-- The holder's report, a former holder's, a stranger's or a nameless one.
local function report(plan, suits, args)
  local disputed = pick_disputed(plan, "contested", 0.5) or pick_disputed(plan, "lapsed", 0.15)
  local task = disputed or pick.task(plan, suits) or { id = "t-missing", attempt = 0, attempts = {} }
  local former = pick.one(task.attempts) or {}
  args.task_id = pick.maybe(0.85, task.id)
  args.agent = pick.maybe(disputed and 0.2 or 0.5, task.agent_id)
    or pick.maybe(0.4, former.agent_id)
    or pick.agent(disputed and 0.2 or 0.7)
    or false
  args.attempt = pick.maybe(0.2, task.attempt, task.attempt, math.abs(task.attempt - 1))
  args.force = pick.maybe(0.08, true)
  return args
end

local function last_outcome(task, agent)
  local outcome
  for _, attempt in ipairs(task.attempts) do
    outcome = attempt.agent_id == agent and attempt.outcome or outcome
  end
  return outcome
end

-- Whether a change of plan ended the agent's last try at the task.
local function was_overtaken(plan, task, agent)
  if graph.children(plan, task)[1] then
    return last_outcome(task, agent) == "split"
  end
  return task.status == "cancelled" and task.agent_id == agent
end

-- Whether the sweep ended the agent's last try at the task.
local function was_lost_by(task, agent)
  local outcome = last_outcome(task, agent)
  local still_counts = task.lapsed or (task.contested and task.agent_id ~= agent)
  return still_counts and (outcome == "lease_lost" or outcome == "timed_out")
end

local function reported_task(plan, args)
  if args.task_id then
    return rules.task(plan, args.task_id)
  end
  local agent = rules.caller(args)
  local held, last = graph.held_by(plan, agent), plan.tasks[plan.last_claims[agent]]
  local was_taken = last and (was_lost_by(last, agent) or was_overtaken(plan, last, agent))
  rules.refuse_if(#held > 1, "bad_request", "holds several")
  rules.refuse_if(#held == 0 and not was_taken, "not_found", "holds none")
  return held[1] or last
end

local function objection(task, args)
  local says_who = args.agent or not args.task_id
  if args.force then
    return nil
  elseif args.attempt and args.attempt ~= task.attempt then
    return "wrong attempt"
  elseif says_who and graph.is_held(task) and task.agent_id ~= rules.caller(args) then
    return "wrong agent"
  elseif not says_who and not args.attempt and task.contested and graph.is_open(task) then
    return "must say who"
  end
end

local function checked_task(plan, args, accepts)
  local task = reported_task(plan, args)
  local reason = objection(task, args)
  rules.refuse_if(reason, "not_holder", reason)
  rules.refuse_if(not accepts(task), "conflict", "wrong state")
  return task
end

-- The task, if a heartbeat or a pause is about its review.
local function reviewed_task(plan, args)
  local agent, task = rules.caller(args), args.task_id and rules.task(plan, args.task_id)
  if not task and not graph.held_by(plan, agent)[1] then
    local reviewed = rules.reviewed_by(plan, agent)
    rules.refuse_if(reviewed[2], "bad_request", "holds several")
    task = reviewed[1]
  end
  if task and rules.awaits_review(task) and task.reviewers[agent] and not args.attempt then
    rules.refuse_if((task.review or {}).agent ~= agent, "not_holder", "review ended")
    return task
  end
end

-- A report on a task that must be held; or with `change_review`, on a review.
local function holders_report(weight, choose, change, change_review)
  return {
    weight = weight,
    refusals = { "wrong agent", "wrong attempt", "wrong state" },
    choose = function(plan)
      local reviewed = change_review and pick_disputed(plan, "review", 0.4)
      if reviewed then
        return { task_id = pick.maybe(0.7, reviewed.id), agent = reviewed.review.agent }
      end
      return report(plan, graph.is_held, choose())
    end,
    apply = function(plan, args)
      local reviewed = change_review and reviewed_task(plan, args)
      if reviewed then
        change_review(plan, reviewed, args)
        return { id = reviewed.id }
      end
      local task = checked_task(plan, args, graph.is_held)
      change(task, args, plan.now)
      if graph.is_held(task) then
        rules.renew(plan, task)
      end
      return { id = task.id }
    end,
  }
end

operations.start = holders_report(4, function()
  return {}
end, function(task, _, now)
  task.since = task.status == "claimed" and now or task.since
  task.status = "running"
end)

operations.heartbeat = holders_report(3, function()
  return { lease = pick.maybe(0.3, 30, 600) }
end, function(task, args)
  task.lease = args.lease or task.lease
end, function(plan, task, args)
  task.review.lease = args.lease or task.review.lease
  rules.renew_review(plan, task)
end)

operations.progress = holders_report(3, function()
  return { percent = math.random(0, 100) }
end, function(task, args)
  task.progress = args.percent
end)

operations.pause = holders_report(3, function()
  return { progress = pick.maybe(0.5, 40) }
end, function(task, args)
  task.progress = args.progress or task.progress
  rules.end_attempt(task, "paused")
  rules.put_back(task)
end, function(_, task)
  task.review = nil
end)

operations.ask = {
  weight = 8,
  refusals = { "wrong agent", "wrong state", "already asking" },
  choose = function(plan)
    local function has_asked(task)
      return task.question or graph.is_held(task) and task.answer
    end
    local suits = graph.any(plan.tasks, has_asked) and pick.maybe(0.7, has_asked) or graph.is_held
    return report(plan, suits, { text = pick.one { "Drop it?", "Push it?" } })
  end,
  apply = function(plan, args)
    local task = checked_task(plan, args, graph.is_held)
    local answer = task.answer
    rules.refuse_if(task.question and task.question ~= args.text, "conflict", "already asking")
    rules.renew(plan, task)
    task.answer = nil
    if answer and answer.question == args.text and answer.attempt == task.attempt then
      return { task_id = task.id, status = answer.status, answered_by = answer.by }
    end
    task.question = args.text
    return { task_id = task.id, status = "open" }
  end,
}

local function credit(task, args)
  task.is_tried = true
  if not graph.is_held(task) then
    task.agent_id = args.agent or task.agent_id or "default"
  end
  task.lapsed, task.authors[task.agent_id] = nil, true
end

operations.complete = {
  weight = 12,
  refusals = { "wrong agent", "wrong attempt", "wrong state", "must say who", "result kept", "holds none" },
  choose = function(plan)
    local args = { result = pick.result(0.8), partial = pick.maybe(0.15, true) }
    args.gate, args.skip_gate = pick.maybe(0.1, "land"), pick.maybe(0.1, true)
    return report(plan, pick.one { graph.is_held, takes_outcome }, args)
  end,
  apply = function(plan, args)
    local task = reported_task(plan, args)
    local is_late = task.status == "failed" and task.lapsed
    local accepts = takes_outcome(task) or (is_late and (not args.agent or args.agent == task.agent_id or args.force))
    local reason = objection(task, args) or (not accepts and was_lost_by(task, rules.caller(args)) and "lease lost")
    local is_anothers = graph.is_held(task) and task.agent_id ~= rules.caller(args)
    if reason and args.result and (task.attempt > 1 or task.lapsed or is_anothers) then
      task.notes = task.notes + 1
      rules.refuse_if(true, "not_holder", "result kept", true)
    end
    rules.refuse_if(reason, "not_holder", reason)
    if args.result and was_overtaken(plan, task, rules.caller(args)) then
      task.notes = task.notes + 1
      rules.refuse_if(true, "conflict", "result kept", true)
    end
    rules.refuse_if(not accepts, "conflict", "wrong state")
    credit(task, args)
    task.result = args.result or task.gate and task.result
    task.partial, task.progress = args.partial, task.progress and 100
    task.gate = args.gate or not args.skip_gate and task.gate or nil
    rules.hand_in(task)
    return { id = task.id }
  end,
}

operations.fail = {
  weight = 5,
  refusals = { "wrong agent", "wrong attempt", "wrong state" },
  choose = function(plan)
    local args = { error = "it broke", no_retry = pick.maybe(0.15, true) }
    return report(plan, pick.one { graph.is_held, takes_outcome }, args)
  end,
  apply = function(plan, args)
    local task = checked_task(plan, args, takes_outcome)
    credit(task, args)
    if rules.spend_attempt(task, "failed") and not args.no_retry then
      rules.schedule_retry(plan, task)
    end
    return { id = task.id }
  end,
}

return operations
