-- Changing a plan in flight.
local graph = require "model.graph"
local pick = require "model.pick"
local pluck = require("support.plan").pluck
local rules = require "model.rules"

local operations = {}

operations.insert = {
  weight = 2,
  renews = true,
  previewed = true,
  refusals = { "deadlock" },
  choose = function(plan)
    local before = pick.task(plan, function(task)
      return next(task.deps)
    end)
    local args = pick.fields()
    args.task_id = pick.id(plan, function(task)
      return before.deps[task.position] or pick.chance(0.1)
    end)
    args.before_task = before and pick.maybe(0.8, before.id)
    args.title, args.as = "Task " .. #plan.tasks + plan.deleted + 1, tostring(#plan.tasks + plan.deleted + 1)
    return args
  end,
  apply = function(plan, args)
    local after, before = rules.task(plan, args.task_id), args.before_task and rules.task(plan, args.before_task)
    local sibling, kind = before or after, before and before.deps[after.position]
    local task = rules.create(plan, args, plan.tasks[sibling.parent])
    task.id, task.priority = "t-" .. args.as, args.priority or sibling.priority
    rules.depend(task, after, kind)
    if before then
      before.deps[after.position] = nil
      rules.depend(before, task, kind)
    end
    rules.refuse_deadlock(plan)
    return { id = task.id }
  end,
}

operations.amend = {
  weight = 1,
  renews = true,
  previewed = true,
  choose = function(plan)
    return { task_id = pick.id(plan), prepend = "Mind " .. math.random(100) }
  end,
  apply = function(plan, args)
    local task = rules.task(plan, args.task_id)
    task.description = args.prepend .. (task.description and "\n\n" .. task.description or "")
    return { description = task.description }
  end,
}

-- What waited from outside for a cancelled task waits for the parent, unless that is a deadlock.
local function redirect(plan, parent, cancelled)
  for _, task in ipairs(graph.filter(plan.tasks, graph.is_open)) do
    for _, gone in ipairs(graph.contains(graph.lineage(plan, task), parent) and {} or cancelled) do
      local kind, old = task.deps[gone.position], task.deps[parent.position]
      if graph.holds(kind) then
        task.deps[gone.position], task.deps[parent.position] = nil, old == "feeds_into" and old or kind
        if graph.has_deadlock(plan) then
          task.deps[gone.position], task.deps[parent.position] = kind, old
        end
      end
    end
  end
end

-- An operation that adds children, once `clear` has cancelled what they replace.
local function with_subtasks(weight, clear, choose_flags)
  return {
    weight = weight,
    renews = true,
    previewed = true,
    choose = function(plan)
      local args = choose_flags and choose_flags() or {}
      args.task_id = pick.id(plan, clear and function(task)
        return graph.is_composite(plan, task)
      end)
      args.tasks = pick.batch(plan, math.random(3))
      for _, fields in ipairs(args.tasks) do
        fields.parent_task_id = math.type(fields.parent_task_id) and fields.parent_task_id
      end
      return args
    end,
    apply = function(plan, args)
      local parent, was_open = rules.task(plan, args.task_id), graph.filter(plan.tasks, graph.is_open)
      if clear then
        clear(plan, parent, args)
      end
      local created = rules.create_batch(plan, args.tasks, parent)
      for index, task in ipairs(created) do
        task.priority = args.tasks[index].priority or parent.priority
      end
      redirect(plan, parent, graph.filter(was_open, graph.is("cancelled")))
      return { parent_task_id = parent.id, created = pluck(created) }
    end,
  }
end

operations.split = with_subtasks(1)
operations.decompose = with_subtasks(1)

operations.replan = with_subtasks(2, function(plan, parent)
  for _, child in ipairs(graph.children(plan, parent)) do
    local members = graph.subtree(plan, child)
    if #graph.filter(members, graph.is("pending", "ready", "cancelled")) == #members then
      rules.cancel_subtree(plan, child)
    end
  end
end)

operations.pivot = with_subtasks(2, function(plan, parent, args)
  for _, child in ipairs(graph.children(plan, parent)) do
    rules.refuse_if(not args.force and graph.any(graph.subtree(plan, child), graph.is_held), "conflict", "running")
    rules.cancel_subtree(plan, child)
    child.superseded = child.superseded or not args.keep_done
  end
end, function()
  return { keep_done = pick.maybe(0.5, true), force = pick.maybe(0.3, true) }
end)
operations.pivot.refusals = { "running" }

return operations
