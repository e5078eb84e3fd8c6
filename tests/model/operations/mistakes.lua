-- Correcting a plan: reopening, moving, deleting, parking, and changing notes.
local assert = require "luassert"
local graph = require "model.graph"
local pick = require "model.pick"
local pluck = require("support.plan").pluck
local rules = require "model.rules"

local operations = {}

local is_cancelled, is_idle = graph.is("cancelled"), graph.is("pending", "ready", "cancelled")

local function has_ended(task)
  return not graph.is_open(task)
end

local function ancestors(plan, task)
  return graph.lineage(plan, plan.tasks[task.parent])
end

local function outermost_above(plan, task, test)
  return table.remove(graph.filter(ancestors(plan, task), test))
end

local function is_flow(task)
  return task.flow
end

local function ended_with(task, other)
  return is_cancelled(task) and is_cancelled(other) and task.ended_at == other.ended_at
end

local function reopen(plan, task, has_reason)
  local was_done, children = graph.is_done(task), graph.children(plan, task)
  local parts = graph.filter(children, function(child)
    return ended_with(child, task) or was_done and not task.flow and graph.is_done(child) and not child.superseded
  end)
  if task.result and (was_done or not task.flow) then
    task.result, task.notes = nil, task.notes + 1
  end
  rules.put_back(task)
  task.notes, task.retry_count = task.notes + (has_reason and 1 or 0), 0
  task.attempt = task.attempts[1] and math.max(task.attempt, 1) or task.attempt
  for field in ("progress lapsed contested partial superseded approved_by"):gmatch("%S+") do
    task[field] = nil
  end
  task.approval_status, task.ended_at = task.approval_status and "pending", nil
  for _, part in ipairs(parts) do
    reopen(plan, part)
  end
  local is_hollow = children[1] and not graph.any(children, graph.is_done)
  if rules.is_running_flow(task) then
    task.turn, task.flow_stage, task.wake_at = task.turn + 1, "held", nil
  elseif not parts[1] and (is_hollow or was_done and (children[1] or task.flow)) then
    for _, child in ipairs(children) do
      child.superseded = true
    end
    local redo = { title = "Redo: " .. task.title, priority = task.priority, description = task.id .. " was reopened" }
    redo.description = has_reason or redo.description
    rules.create(plan, redo, task)
  end
end

-- The finished tasks that followed from how this one ended.
local function followers(plan, root)
  local found, seen, sources = {}, {}, {}
  local function add_sources(task)
    local parent = plan.tasks[task.parent]
    while parent and graph.is_done(parent) do
      sources[#sources + 1], parent = parent, plan.tasks[parent.parent]
    end
    for _, part in ipairs(graph.subtree(plan, task)) do
      sources[#sources + 1] = (graph.is_done(task) and graph.is_done(part) or ended_with(part, task)) and part or nil
    end
  end
  local function follow(task)
    if not seen[task] then
      seen[task], found[#found + 1] = true, task
      add_sources(task)
    end
  end
  local function follow_result(task)
    local flow = outermost_above(plan, task, is_flow)
    if graph.is_done(task) then
      follow(flow and graph.is_done(flow) and flow or task)
    elseif graph.is_open(task) then
      for _, child in ipairs(graph.children(plan, task)) do
        follow_result(child)
      end
    end
  end
  for _, part in ipairs(graph.subtree(plan, root)) do
    seen[part] = true
  end
  add_sources(root)
  for _, source in ipairs(sources) do
    for _, task in ipairs(plan.tasks) do
      local whole, waits = outermost_above(plan, task, is_cancelled) or task, graph.holds(task.deps[source.position])
      if waits and graph.is_done(source) then
        follow_result(task)
      elseif waits and ended_with(task, source) and ended_with(whole, source) then
        follow(whole)
      end
    end
  end
  return found
end

operations.reopen = {
  weight = 2,
  renews = true,
  previewed = true,
  refusals = { "open" },
  choose = function(plan)
    return { task_id = pick.id(plan, has_ended), cascade = pick.maybe(0.5, true), reason = pick.maybe(0.5, "Wrong") }
  end,
  apply = function(plan, args)
    local task = rules.task(plan, args.task_id)
    rules.refuse_if(graph.is_open(task), "conflict", "open")
    rules.refuse_if(outermost_above(plan, task, is_flow), "conflict", "in a flow")
    rules.refuse_if(outermost_above(plan, task, is_cancelled), "conflict", "cancelled parent")
    local built = args.cascade and followers(plan, task) or {}
    reopen(plan, task, args.reason)
    rules.reopen_ancestors(plan, task)
    for _, other in ipairs(built) do
      if
        has_ended(other) and not (outermost_above(plan, other, is_flow) or outermost_above(plan, other, is_cancelled))
      then
        reopen(plan, other, ("it depends on %s, which was reopened"):format(task.id))
        rules.reopen_ancestors(plan, other)
      end
    end
  end,
}

local function refuse_step(plan, task)
  rules.refuse_if(task.parent and plan.tasks[task.parent].flow, "conflict", "a step")
end

local function refuse_to_leave(task, left)
  rules.refuse_if(left.status == "in_review", "conflict", "handed in")
  local evades_approval = (left.approval_status or "approved") ~= "approved" and task.approval_status ~= "pending"
  local evades_review = left.requires_review
    and (not task.requires_review or graph.is_done(task) and not task.approved_by)
  local evades_gate = left.gate and left.gate ~= task.gate
  rules.refuse_if(not graph.is_done(left) and (evades_approval or evades_review or evades_gate), "refused", "gated")
end

operations.move = {
  weight = 3,
  renews = true,
  previewed = true,
  refusals = { "deadlock", "gated" },
  choose = function(plan)
    local parent = pick.chance(0.7) and pick.id(plan) or nil
    local id = pick.id(plan, pick.chance(0.5) and function(task)
      return task.parent
    end or nil)
    return { task_id = id, parent_task_id = parent, top = not parent or nil }
  end,
  apply = function(plan, args)
    local task, parent = rules.task(plan, args.task_id), args.parent_task_id and rules.task(plan, args.parent_task_id)
    if parent == plan.tasks[task.parent] then
      return { moved = false }
    end
    refuse_step(plan, task)
    local lineage = graph.lineage(plan, parent)
    if parent then
      rules.refuse_if(graph.contains(lineage, task), "cycle", "into itself")
      rules.refuse_if(parent.flow or graph.any(lineage, is_cancelled), "conflict", "takes no children")
      local is_bare = graph.is_open(parent) and not graph.is_composite(plan, parent)
      rules.refuse_if(has_ended(task) and (is_bare or parent.status == "in_review"), "conflict", "would finish it")
    end
    for _, left in ipairs(ancestors(plan, task)) do
      if not graph.contains(lineage, left) then
        refuse_to_leave(task, left)
      end
    end
    if parent then
      rules.adopt(plan, parent)
    end
    task.parent, task.superseded = parent and parent.position, nil
    rules.reopen_ancestors(plan, task)
    rules.refuse_deadlock(plan)
    return { moved = true }
  end,
}

-- Closes the gaps in `plan.tasks`, and so changes every position that is kept anywhere.
local function remove(plan, doomed)
  local moved = {}
  plan.tasks = graph.filter(plan.tasks, function(task)
    return not graph.contains(doomed, task)
  end)
  for position, task in ipairs(plan.tasks) do
    moved[task.position], task.position = position, position
  end
  for _, task in ipairs(plan.tasks) do
    local deps = {}
    for from, kind in pairs(task.deps) do
      if moved[from] then
        deps[moved[from]] = kind
      end
    end
    task.parent, task.deps = moved[task.parent], deps
  end
  local lists = { plan.scopes, plan.last_claims }
  for _, task in ipairs(plan.tasks) do
    lists[#lists + 1] = task.awaits
  end
  for _, positions in ipairs(lists) do
    for key, position in pairs(positions) do
      positions[key] = moved[position]
    end
  end
  plan.deleted = plan.deleted + #doomed
end

operations.delete = {
  weight = 2,
  renews = true,
  previewed = true,
  refusals = { "worked on" },
  choose = function(plan)
    return { task_id = pick.id(plan) }
  end,
  apply = function(plan, args)
    local task = rules.task(plan, args.task_id)
    local doomed = graph.subtree(plan, task)
    refuse_step(plan, task)
    for _, member in ipairs(doomed) do
      local has_history = member.attempt > 0 or member.approved_by or member.result or member.is_tried
      rules.refuse_if(has_history or member.attempts[1] or not is_idle(member), "conflict", "worked on")
    end
    for _, member in ipairs(doomed) do
      local is_awaited = graph.any(plan.tasks, function(other)
        return graph.is_open(other) and graph.holds(other.deps[member.position]) and not graph.contains(doomed, other)
      end)
      rules.refuse_if(
        is_awaited and (member.approval_status == "pending" or member.requires_review),
        "refused",
        "gated"
      )
    end
    remove(plan, doomed)
    return { deleted = pluck(doomed) }
  end,
}

-- Reports and their refusals have operations of their own, so these come from the holder, and have no question open.
local function choose_parked(plan, args)
  local task = pick.task(plan, pick.maybe(0.6, graph.is_held))
  args.task_id = task and not task.question and task.id or "t-missing"
  args.agent = task and task.agent_id or "ann"
  return args
end

local function task_to_park(plan, args)
  local task = rules.task(plan, args.task_id)
  rules.refuse_if(not graph.is("pending", "ready", "claimed", "running")(task), "conflict", "not parkable")
  return task
end

local function park(task, outcome)
  if graph.is_held(task) then
    rules.end_attempt(task, outcome)
    rules.set_status(task, "pending")
  end
end

operations.block = {
  weight = 2,
  previewed = true,
  refusals = { "deadlock" },
  choose = function(plan)
    return choose_parked(
      plan,
      pick.chance(0.6) and { on = pick.id(plan) } or { title = "Bug " .. math.random(1 << 30) }
    )
  end,
  apply = function(plan, args)
    local task, blocker = task_to_park(plan, args), args.on and rules.task(plan, args.on)
    rules.refuse_if(blocker and has_ended(blocker), "conflict", "nothing to wait for")
    if not blocker then
      local parent = graph.filter(ancestors(plan, task), function(ancestor)
        return not ancestor.flow
      end)[1]
      args.as = args.title:gsub(" ", "-")
      blocker = rules.create(plan, { id = "t-" .. args.as, title = args.title, priority = task.priority }, parent)
    end
    rules.depend(task, blocker)
    rules.refuse_deadlock(plan)
    park(task, "blocked")
  end,
}

operations.defer = {
  weight = 2,
  previewed = true,
  refusals = { "in the past" },
  choose = function(plan)
    return choose_parked(plan, { wake_at = plan.now + pick.one { 0, 30000, 30000, 600000 } })
  end,
  apply = function(plan, args)
    local task = task_to_park(plan, args)
    rules.refuse_if(task.flow, "conflict", "a flow")
    rules.refuse_if(args.wake_at <= plan.now and not task.deferred, "bad_request", "in the past")
    park(task, "deferred")
    task.status, task.deferred = "pending", args.wake_at > plan.now and args.wake_at or nil
  end,
}

-- The engine chooses a note's id, so the model learns it from the reply.
operations.note = {
  weight = 1,
  renews = true,
  choose = function(plan)
    return { task_id = pick.id(plan), content = "A note" }
  end,
  apply = function(plan, args)
    local task = rules.task(plan, args.task_id)
    task.notes = task.notes + 1
  end,
  verify = function(_, plan, note)
    graph.find(plan, note.task_id).note_id = note.id
  end,
}

local function choose_note(plan)
  return pick.one(pluck(
    graph.filter(plan.tasks, function(task)
      return task.note_id
    end),
    "note_id"
  )) or "n-missing"
end

local function noted_task(plan, args)
  local task = graph.filter(plan.tasks, function(task)
    return task.note_id == args.note_id
  end)[1]
  rules.refuse_if(not task, "not_found", "no such note")
  return task
end

operations.edit_note = {
  weight = 1,
  renews = true,
  choose = function(plan)
    return { note_id = choose_note(plan), content = "Edit " .. math.random(100) }
  end,
  apply = function(plan, args)
    return { task_id = noted_task(plan, args).id, content = args.content }
  end,
  verify = function(db, _, note)
    assert.equal(note.content, db:get_note(note.id).content)
  end,
}

operations.remove_note = {
  weight = 1,
  renews = true,
  choose = function(plan)
    return { note_id = choose_note(plan) }
  end,
  apply = function(plan, args)
    local task = noted_task(plan, args)
    task.notes, task.note_id = task.notes - 1, nil
  end,
}

return operations
