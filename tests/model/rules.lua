-- The changes to a modelled plan that several operations share.
local graph = require "model.graph"

local rules = {}

function rules.new_plan(now)
  return { now = now, tasks = {}, scopes = {}, last_claims = {}, deleted = 0 }
end

function rules.copy(value)
  if type(value) ~= "table" then
    return value
  end
  local copy = {}
  for key, item in pairs(value) do
    copy[key] = rules.copy(item)
  end
  return copy
end

-- Predicts a refusal. It undoes the whole operation, unless `keeps_changes`.
function rules.refuse_if(condition, code, reason, keeps_changes)
  if condition then
    error { code = code, reason = reason, keeps_changes = keeps_changes }
  end
end

function rules.task(plan, id)
  local task = graph.find(plan, id)
  rules.refuse_if(not task, "not_found", "no such task")
  return task
end

function rules.caller(args)
  return args.agent or "default"
end

-- The tasks in the caller's scope that have the kind and the tag that it asks for.
function rules.candidates(plan, args)
  local scope = plan.tasks[plan.scopes[rules.caller(args)]]
  return graph.filter(scope and graph.subtree(plan, scope) or plan.tasks, function(task)
    return (not args.kind or task.kind == args.kind) and (not args.tag or graph.contains(task.tags, args.tag))
  end)
end

function rules.set_status(task, status)
  task.status, task.deferred = status, status == "pending" and task.deferred or nil
  task.lease_until = graph.is_held(task) and task.lease_until or nil
  task.question = graph.is_held(task) and task.question or nil
  task.retry_at, task.at_gate, task.review = nil, nil, nil
end

function rules.accept(task)
  rules.set_status(task, task.gate and "in_review" or task.partial and "done_partial" or "done")
  task.at_gate = task.gate
end

function rules.hand_in(task)
  if task.requires_review then
    rules.set_status(task, "in_review")
  else
    rules.accept(task)
  end
end

-- Takes the task from whoever had it. Settling decides whether it is ready.
function rules.put_back(task)
  rules.set_status(task, "pending")
  task.agent_id = nil
end

function rules.end_attempt(task, outcome)
  table.insert(task.attempts, { agent_id = task.agent_id, outcome = outcome })
end

function rules.renew(plan, task)
  task.lease_until = plan.now + task.lease * 1000
end

function rules.awaits_review(task)
  return task.status == "in_review" and not task.at_gate
end

function rules.reviewed_by(plan, agent)
  return graph.filter(plan.tasks, function(task)
    return task.review and task.review.agent == agent
  end)
end

function rules.renew_review(plan, task)
  task.review.lease_until = plan.now + task.review.lease * 1000
end

function rules.renew_all(plan, agent)
  for _, task in ipairs(graph.held_by(plan, agent)) do
    rules.renew(plan, task)
  end
  for _, task in ipairs(rules.reviewed_by(plan, agent)) do
    rules.renew_review(plan, task)
  end
end

local function roll_up(task, children)
  if graph.any(children, graph.is_open) then
    rules.put_back(task)
  elseif task.status == "pending" then
    if not (task.flow or graph.any(children, graph.is_done)) then
      rules.set_status(task, "cancelled")
    elseif task.approval_status ~= "pending" then
      task.partial = nil
      rules.hand_in(task)
    end
  end
end

function rules.is_running_flow(task)
  return task.flow and task.flow_stage ~= "returned"
end

local function has_ended(task)
  return not graph.is_open(task) or task.status == "failed" and not task.retry_at
end

-- Cancels the tasks, and then their siblings that waited for them.
local function cancel_steps(plan, flow, steps)
  for _, step in ipairs(graph.filter(steps, graph.is_open)) do
    rules.cancel_subtree(plan, step)
    cancel_steps(
      plan,
      flow,
      graph.filter(graph.children(plan, flow), function(other)
        return other.status == "pending" and graph.holds(other.deps[step.position])
      end)
    )
  end
end

-- Returns whether it has ended a race.
local function hear_of_steps(plan, flow)
  local steps, left = {}, {}
  for index, position in ipairs(flow.awaits or {}) do
    steps[index], left[#left + 1] = plan.tasks[position], not has_ended(plan.tasks[position]) and position or nil
  end
  local is_won = flow.any and graph.any(steps, graph.is_done)
  if flow.awaits and not flow.is_waiting_by_itself and (is_won or not left[1]) and flow.flow_stage == "waiting" then
    flow.flow_stage = "held"
  end
  flow.awaits = flow.any and flow.awaits or flow.awaits and left
  if is_won and graph.any(steps, graph.is_open) and flow.won_in ~= flow.turn then
    flow.won_in = flow.turn
    cancel_steps(plan, flow, steps)
    return true
  end
end

local function update_stage(plan, flow)
  local unmet, approvals = graph.obstacles(plan, flow)
  if flow.status ~= "pending" or flow.flow_stage == "held" or flow.flow_stage == "due" then
    flow.flow_stage = flow.status == "pending" and unmet + approvals == 0 and "due" or "held"
  end
end

-- Recomputes every composite, children first, and then every task's readiness.
function rules.settle(plan)
  local is_composite, families = {}, { [0] = {} }
  for _, task in ipairs(plan.tasks) do
    local parent = task.parent or 0
    is_composite[parent], families[parent] = true, families[parent] or {}
    table.insert(families[parent], task)
  end
  local function visit(task)
    local children = families[task.position] or {}
    for _, child in ipairs(children) do
      visit(child)
    end
    if (children[1] or task.flow) and task.status ~= "cancelled" and not rules.is_running_flow(task) then
      roll_up(task, children)
    end
    task.ended_at = not graph.is_open(task) and (task.ended_at or plan.now) or nil
  end
  for _, root in ipairs(families[0]) do
    visit(root)
  end
  for _, task in ipairs(graph.filter(plan.tasks, graph.is("pending", "ready"))) do
    local unmet, approvals = graph.obstacles(plan, task)
    task.status = unmet + approvals == 0 and not (is_composite[task.position] or task.flow) and "ready" or "pending"
  end
  for _, flow in ipairs(graph.filter(plan.tasks, rules.is_running_flow)) do
    if hear_of_steps(plan, flow) then
      return rules.settle(plan)
    end
    update_stage(plan, flow)
  end
end

function rules.reopen_ancestors(plan, task)
  for _, ancestor in ipairs(graph.is_open(task) and graph.lineage(plan, plan.tasks[task.parent]) or {}) do
    if not rules.is_running_flow(ancestor) then -- at once, though the same batch may finish it again
      rules.put_back(ancestor)
    end
  end
end

function rules.adopt(plan, parent)
  local is_closed = graph.any(graph.lineage(plan, parent), graph.is("cancelled"))
  rules.refuse_if(is_closed, "conflict", "cancelled parent")
  if graph.is_held(parent) then
    rules.end_attempt(parent, "split")
  end
  if graph.is_open(parent) and not graph.is_composite(plan, parent) then
    rules.put_back(parent)
    parent.lapsed, parent.progress = nil, nil
  end
end

-- Without `fields.id`, the task takes the id that the engine gives it.
function rules.create(plan, fields, parent)
  if parent then
    rules.adopt(plan, parent)
  end
  local is_gated = fields.requires_approval or fields.requires_review
  rules.refuse_if(fields.done and is_gated, "bad_request", "done yet gated")
  rules.refuse_if(fields.id and graph.find(plan, fields.id), "conflict", "id in use")
  local task = {
    position = #plan.tasks + 1,
    parent = parent and parent.position,
    status = fields.done and "done" or "pending",
    approval_status = fields.requires_approval and "pending" or nil,
    kind = "generic",
    tags = {},
    priority = 0,
    max_retries = 2,
    retry_backoff = "exponential",
    retry_delay_ms = 1000,
    attempt = 0,
    retry_count = 0,
    attempts = {},
    notes = 0,
    authors = {},
    reviewers = {},
    rejections = 0,
  }
  for key, value in pairs(fields) do
    task[key] = value
  end
  task.deps = {}
  task.flow_stage, task.turn = task.flow and "held", task.flow and 1
  table.insert(plan.tasks, task)
  rules.reopen_ancestors(plan, task)
  return task
end

function rules.depend(task, upstream, kind)
  rules.refuse_if(task == upstream and kind == "suggests", "bad_request", "related to itself")
  task.deps[upstream.position] = kind or "feeds_into"
end

function rules.refuse_deadlock(plan)
  rules.refuse_if(graph.has_deadlock(plan), "cycle", "deadlock")
end

-- Creates tasks that name each other by position in the batch. Those without a parent go under `root`, if given.
function rules.create_batch(plan, batch, root)
  local created = {}
  local function referent(reference)
    return created[reference] or rules.task(plan, reference)
  end
  for index, fields in ipairs(batch) do
    created[index] = rules.create(plan, fields, fields.parent_task_id and referent(fields.parent_task_id) or root)
  end
  for index, fields in ipairs(batch) do
    for _, dep in ipairs(fields.deps or {}) do
      rules.depend(created[index], referent(dep.from_task), dep.kind)
    end
  end
  rules.refuse_deadlock(plan)
  return created
end

function rules.cancel_subtree(plan, root)
  for _, task in ipairs(graph.filter(graph.subtree(plan, root), graph.is_open)) do
    rules.set_status(task, "cancelled")
  end
end

-- Returns whether retries remain.
function rules.spend_attempt(task, outcome)
  rules.end_attempt(task, outcome)
  rules.set_status(task, "failed")
  task.retry_count, task.progress = task.retry_count + 1, nil
  return task.retry_count <= task.max_retries
end

function rules.schedule_retry(plan, task)
  local factors = { fixed = 1, linear = task.retry_count, exponential = 1 << (task.retry_count - 1) }
  task.retry_at = plan.now + math.min(task.retry_delay_ms * factors[task.retry_backoff], 3600 * 1000)
end

function rules.sweep(plan)
  local swept = { expired = {}, timed_out = {}, retried = {}, reviews_expired = {} }
  for _, task in ipairs(plan.tasks) do
    task.deferred = task.deferred and task.deferred > plan.now and task.deferred or nil
    if task.wake_at and task.wake_at <= plan.now and task.status == "pending" then
      task.wake_at, task.flow_stage = nil, "held"
    end
    if task.review and task.review.lease_until <= plan.now then
      task.review = nil
      table.insert(swept.reviews_expired, task.id)
    end
    local timeout = graph.is_held(task) and task.timeout_seconds and task.since + task.timeout_seconds * 1000
    if timeout and timeout <= plan.now and (task.question or timeout < task.lease_until) then
      task.lapsed = true
      table.insert(swept.timed_out, task.id)
      if rules.spend_attempt(task, "timed_out") then
        rules.schedule_retry(plan, task)
      end
    elseif task.lease_until and not task.question and task.lease_until <= plan.now then
      task.lapsed = true
      table.insert(swept.expired, task.id)
      if rules.spend_attempt(task, "lease_lost") then
        rules.put_back(task)
      end
    end
    if task.retry_at and task.retry_at <= plan.now then
      table.insert(swept.retried, task.id)
      rules.put_back(task)
    end
  end
  rules.settle(plan)
  return swept
end

return rules
