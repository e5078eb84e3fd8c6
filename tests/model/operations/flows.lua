-- What a flow's function stores, and the signals for it. The walk stands in for the function.
local graph = require "model.graph"
local pick = require "model.pick"
local pluck = require("support.plan").pluck
local rules = require "model.rules"

local operations = {}

local function is_due(task)
  return task.flow_stage == "due"
end

local function suspend(plan, flow, args)
  flow.awaits, flow.any, flow.wake_at = {}, args.any, args.wake_at
  for index, id in ipairs(args.awaits) do
    local step = rules.task(plan, id)
    rules.refuse_if(step.parent ~= flow.position, "bad_request", "no step of its own")
    flow.awaits[index] = step.position
  end
  flow.flow_stage = args.listens and "listening" or "waiting"
  flow.is_waiting_by_itself = args.listens or args.wake_at
end

operations.advance_flow = {
  weight = 8,
  choose = function(plan)
    local flow = pick.task(plan, is_due) or { id = "t-missing" }
    local args = { task_id = flow.id, turn = (flow.turn or 0) - (pick.chance(0.1) and 1 or 0), tasks = {} }
    args.turn, args.awaits = math.max(args.turn, 0), flow.position and pluck(graph.children(plan, flow)) or {}
    for index = 1, math.random(0, 3) do
      args.tasks[index] = { title = "Step", id = ("step-%d"):format(math.random(1 << 30)), max_retries = 0 }
      args.tasks[index].title = args.tasks[index].id
      table.insert(args.awaits, args.tasks[index].id)
    end
    local ending = pick.one { "all", "all", "any", "any", "signal", "sleep", "returns", "returns", "error" }
    args.any, args.listens = ending == "any" or nil, ending == "signal" or nil
    args.wake_at, args.error = ending == "sleep" and plan.now + 30000 or nil, ending == "error" and "it broke" or nil
    args.returns, args.result = ending == "returns" or nil, ending == "returns" and pick.result(0.8) or nil
    args.awaits = (ending == "all" or ending == "any") and args.awaits or {}
    return args
  end,
  apply = function(plan, args)
    local flow = rules.task(plan, args.task_id)
    if not is_due(flow) or args.turn ~= flow.turn then
      return
    end
    flow.turn, flow.awaits, flow.wake_at = flow.turn + 1, nil, nil
    rules.create_batch(plan, args.tasks, flow)
    if args.error then
      rules.set_status(flow, "failed")
    elseif args.returns then
      flow.flow_stage, flow.result = "returned", args.result
    else
      suspend(plan, flow, args)
    end
  end,
}

operations.signal = {
  weight = 2,
  renews = true,
  refusals = { "no running flow" },
  choose = function(plan)
    return {
      name = "go",
      task_id = pick.id(plan, function(task)
        return task.flow_stage
      end),
    }
  end,
  apply = function(plan, args)
    local flow = rules.task(plan, args.task_id)
    rules.refuse_if(not (rules.is_running_flow(flow) and graph.is_open(flow)), "conflict", "no running flow")
    flow.turn = flow.turn + 1
    flow.flow_stage = flow.flow_stage == "listening" and "held" or flow.flow_stage
  end,
}

return operations
