-- Questions about a modelled plan, each answered from scratch.
-- `plan.tasks` is in order of creation. A task's `parent` is a position in it, and its `deps` map positions to kinds.
local graph = {}

function graph.filter(items, keep)
  local kept = {}
  for _, item in ipairs(items) do
    kept[#kept + 1] = keep(item) and item or nil
  end
  return kept
end

function graph.any(items, test)
  return #graph.filter(items, test) > 0
end

function graph.contains(items, wanted)
  return graph.any(items, function(item)
    return item == wanted
  end)
end

-- A test for these statuses.
function graph.is(...)
  local statuses = {}
  for _, status in ipairs { ... } do
    statuses[status] = true
  end
  return function(task)
    return statuses[task.status] or false
  end
end

graph.is_done = graph.is("done", "done_partial")
graph.is_held = graph.is("claimed", "running")
graph.is_open = graph.is("pending", "ready", "claimed", "running", "in_review", "failed")

function graph.find(plan, id)
  return graph.filter(plan.tasks, function(task)
    return task.id == id
  end)[1]
end

function graph.children(plan, parent)
  return graph.filter(plan.tasks, function(task)
    return task.parent == parent.position
  end)
end

function graph.is_composite(plan, task)
  return #graph.children(plan, task) > 0
end

-- The task and its ancestors.
function graph.lineage(plan, task)
  local lineage = {}
  while task do
    lineage[#lineage + 1] = task
    task = plan.tasks[task.parent]
  end
  return lineage
end

-- The task and its descendants.
function graph.subtree(plan, root)
  return graph.filter(plan.tasks, function(task)
    return graph.contains(graph.lineage(plan, task), root)
  end)
end

function graph.holds(kind)
  return kind == "feeds_into" or kind == "blocks"
end

-- The tasks that wait for any of these, and are not under way.
function graph.held_back(plan, upstreams)
  return graph.filter(graph.filter(plan.tasks, graph.is("pending", "failed")), function(task)
    return graph.any(upstreams, function(upstream)
      return graph.holds(task.deps[upstream.position])
    end)
  end)
end

-- How many dependencies and how many approvals and deferrals stand in the task's way.
function graph.obstacles(plan, task)
  local unmet, approvals = 0, 0
  for _, member in ipairs(graph.lineage(plan, task)) do
    for from, kind in pairs(member.deps) do
      unmet = unmet + (graph.holds(kind) and not graph.is_done(plan.tasks[from]) and 1 or 0)
    end
    approvals = approvals + (member.approval_status == "pending" and 1 or 0) + (member.deferred and 1 or 0)
  end
  return unmet, approvals
end

function graph.held_by(plan, agent)
  return graph.filter(plan.tasks, function(task)
    return graph.is_held(task) and task.agent_id == agent
  end)
end

-- Plays the plan out, starting and finishing whatever may. What never finishes is deadlocked.
function graph.has_deadlock(plan)
  local started, finished, left = {}, {}, #plan.tasks
  local function is_unfinished(task)
    return not finished[task.position]
  end
  repeat
    local moved = false
    for position, task in ipairs(plan.tasks) do
      local may_start = not started[position] and (not task.parent or started[task.parent])
      for from, kind in pairs(task.deps) do
        may_start = may_start and (finished[from] or not graph.holds(kind))
      end
      if may_start then
        started[position], moved = true, true
      end
      if started[position] and not finished[position] and not graph.any(graph.children(plan, task), is_unfinished) then
        finished[position], moved, left = true, true, left - 1
      end
    end
  until not moved
  return left > 0
end

-- The tasks whose results a claim of this one returns. A composite has one only from before it had children.
function graph.handoff(plan, task)
  return graph.filter(plan.tasks, function(source)
    if not graph.is_done(source) or (graph.is_composite(plan, source) and not source.result) then
      return false
    end
    for _, upstream in ipairs(graph.lineage(plan, source)) do
      local feeds = graph.any(graph.lineage(plan, task), function(member)
        return member.deps[upstream.position] == "feeds_into"
      end)
      if upstream ~= source and upstream.flow and upstream.result then -- a flow's result stands for its steps
        return false
      elseif feeds or upstream.superseded then -- a pivot keeps a result from flowing through the parent
        return feeds
      end
    end
  end)
end

function graph.counts(plan)
  local counts = { done = #graph.filter(plan.tasks, graph.is_done), running = #graph.filter(plan.tasks, graph.is_held) }
  for _, status in ipairs { "pending", "ready", "failed", "in_review", "cancelled" } do
    counts[status] = #graph.filter(plan.tasks, graph.is(status))
  end
  counts.total = #plan.tasks - counts.cancelled
  return counts
end

return graph
