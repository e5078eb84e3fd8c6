-- Building and changing the plan.
local graph = require "model.graph"
local pick = require "model.pick"
local pluck = require("support.plan").pluck
local rules = require "model.rules"

local operations = {}

operations.add = {
  weight = 11,
  renews = true,
  refusals = { "deadlock", "cancelled parent", "id in use" },
  choose = function(plan)
    local fields = pick.batch(plan, 1)[1]
    fields.flow = not fields.done and pick.maybe(0.2, "by-the-walk") or nil
    return fields
  end,
  apply = function(plan, args)
    return { id = rules.create_batch(plan, { args })[1].id }
  end,
}

operations.add_many = {
  weight = 3,
  renews = true,
  refusals = { "deadlock" },
  choose = function(plan)
    return { tasks = pick.batch(plan, math.random(2, 5)) }
  end,
  apply = function(plan, args)
    return { created = pluck(rules.create_batch(plan, args.tasks)) }
  end,
}

operations.update = {
  weight = 4,
  renews = true,
  refusals = { "approval after a claim", "gate switched off" },
  choose = function(plan)
    local args = pick.fields()
    args.task_id, args.priority = pick.id(plan), math.random(-1, 2)
    args.assignee = pick.maybe(0.2, "") or args.assignee
    args.requires_approval = pick.maybe(0.2, true)
    if pick.chance(0.2) then
      args.requires_review = false
    end
    return args
  end,
  apply = function(plan, args)
    local task = rules.task(plan, args.task_id)
    rules.refuse_if(task.requires_review and args.requires_review == false, "refused", "gate switched off")
    if args.requires_approval and not task.requires_approval then
      rules.refuse_if(not graph.is("pending", "ready")(task), "conflict", "approval after a claim")
      task.approval_status = "pending"
    end
    for key, value in pairs(args) do
      task[key] = value ~= "" and value or nil
    end
  end,
}

operations.add_dep = {
  weight = 6,
  renews = true,
  refusals = { "deadlock" },
  choose = function(plan)
    return { task_id = pick.id(plan), from_task = pick.id(plan), kind = pick.dependency_kind() }
  end,
  apply = function(plan, args)
    local task, upstream = rules.task(plan, args.task_id), rules.task(plan, args.from_task)
    local old, was_ready = task.deps[upstream.position], graph.filter(plan.tasks, graph.is("ready"))
    rules.depend(task, upstream, args.kind)
    rules.refuse_deadlock(plan)
    rules.settle(plan)
    local kind = task.deps[upstream.position]
    local is_new_obstacle = kind ~= old and graph.holds(kind) and not graph.is_done(upstream)
    return {
      added = kind ~= old,
      blocked_now = pluck(graph.filter(was_ready, graph.is("pending"))),
      running_affected = is_new_obstacle and pluck(graph.filter(graph.subtree(plan, task), graph.is_held)) or {},
    }
  end,
}

operations.remove_dep = {
  weight = 4,
  renews = true,
  refusals = { "no such dependency" },
  choose = function(plan)
    local task = pick.task(plan, function(candidate)
      return candidate.status == "pending" and next(candidate.deps)
    end)
    local from = pick.id(plan, function(upstream)
      return task.deps[upstream.position]
    end)
    return { task_id = task and task.id or from, from_task = from }
  end,
  apply = function(plan, args)
    local task, upstream = rules.task(plan, args.task_id), rules.task(plan, args.from_task)
    rules.refuse_if(not task.deps[upstream.position], "not_found", "no such dependency")
    local was_pending = graph.filter(plan.tasks, graph.is("pending"))
    task.deps[upstream.position] = nil
    rules.settle(plan)
    return { ready_now = pluck(graph.filter(was_pending, graph.is("ready"))) }
  end,
}

local is_cancelled = graph.is("cancelled")

-- Roll-up waits until a wave is over, and may cancel a composite that starts another.
local function cascade(plan, causes)
  repeat
    while #graph.held_back(plan, graph.filter(causes, is_cancelled)) > 0 do
      rules.cancel_subtree(plan, graph.held_back(plan, graph.filter(causes, is_cancelled))[1])
    end
    rules.settle(plan)
  until #graph.held_back(plan, graph.filter(causes, is_cancelled)) == 0
end

operations.cancel = {
  weight = 2,
  renews = true,
  previewed = true,
  refusals = { "finished" },
  choose = function(plan)
    return { task_id = pick.id(plan, pick.maybe(0.2, is_cancelled, graph.is_done)), cascade = pick.maybe(0.5, true) }
  end,
  apply = function(plan, args)
    local task = rules.task(plan, args.task_id)
    rules.refuse_if(graph.is_done(task), "conflict", "finished")
    local was_open = graph.filter(plan.tasks, graph.is_open)
    local earlier = is_cancelled(task) and graph.subtree(plan, task) or {}
    rules.cancel_subtree(plan, task)
    if args.cascade then
      cascade(plan, table.move(was_open, 1, #was_open, #earlier + 1, earlier))
    end
    rules.settle(plan)
    local cancelled = graph.filter(was_open, is_cancelled)
    return { cancelled = #cancelled, stranded = pluck(graph.held_back(plan, cancelled)) }
  end,
}

return operations
