-- Random arguments, leaning towards those that get somewhere.
local graph = require "model.graph"

local pick = {}

function pick.chance(probability)
  return math.random() < probability
end

function pick.one(items)
  return items[1] and items[math.random(#items)]
end

-- One of the values, or else nil.
function pick.maybe(probability, ...)
  return pick.chance(probability) and pick.one { ... } or nil
end

function pick.agent(probability)
  return pick.maybe(probability, "ann", "bob", "cy")
end

function pick.kind(probability)
  return pick.maybe(probability, "generic", "code", "test")
end

function pick.tag(probability)
  return pick.maybe(probability, "api", "ui")
end

function pick.dependency_kind()
  return pick.maybe(0.6, "feeds_into", "blocks", "suggests")
end

function pick.result(probability)
  return pick.maybe(probability, "result " .. math.random(1000))
end

-- Mostly a task that suits, if there is one.
function pick.task(plan, suits)
  return pick.chance(0.85) and pick.one(graph.filter(plan.tasks, suits or graph.is_open)) or pick.one(plan.tasks)
end

function pick.id(plan, suits)
  local task = pick.task(plan, suits)
  return task and pick.chance(0.99) and task.id or "t-missing"
end

-- Fields that both a new task and an update take.
function pick.fields()
  return {
    priority = pick.maybe(0.5, -1, 0, 1, 2),
    kind = pick.kind(0.4),
    tags = pick.maybe(0.4, { "api" }, { "ui" }, { "api", "ui" }),
    assignee = pick.agent(0.15),
    max_retries = pick.maybe(0.4, 0, 1, 5),
    retry_backoff = pick.maybe(0.4, "fixed", "linear", "exponential"),
    retry_delay_ms = pick.maybe(0.5, 0, 30000, 2000000),
    timeout_seconds = pick.maybe(0.2, 30, 60, 600),
    requires_approval = pick.maybe(0.1, true),
    requires_review = pick.maybe(0.2, true),
  }
end

-- New tasks, which depend on the plan's and, in a batch of several, on each other.
function pick.batch(plan, size)
  local batch = {}
  for index = 1, size do
    local fields = pick.fields()
    fields.id = pick.maybe(0.02, "t-1") or "t-" .. #plan.tasks + plan.deleted + index
    fields.title = "Task " .. #plan.tasks + plan.deleted + index
    fields.done = pick.maybe(0.06, true)
    fields.result = fields.done and pick.result(0.8)
    fields.parent_task_id = index > 1 and pick.maybe(0.4, math.random(index - 1))
      or plan.tasks[1] and pick.maybe(0.3, pick.id(plan), pick.id(plan, graph.is_done))
    fields.deps = {}
    for _ = 1, pick.one { 0, 0, 1, 1, 2 } do
      local from = size > 1 and pick.maybe(0.3, math.random(size))
        or plan.tasks[1] and pick.one { pick.id(plan), pick.id(plan, graph.is_done) }
      fields.deps[#fields.deps + 1] = from and { from_task = from, kind = pick.dependency_kind() }
    end
    fields.deps = fields.deps[1] and fields.deps
    batch[index] = fields
  end
  return batch
end

return pick
