-- Leaving the team.
local graph = require "model.graph"
local pick = require "model.pick"
local pluck = require("support.plan").pluck
local rules = require "model.rules"

local operations = {}

operations.deregister_agent = {
  weight = 1,
  refusals = { "built in" },
  -- The model keeps no roster, so it picks among those who have claimed something.
  choose = function(plan)
    local name = pick.agent(0.8)
    return { name = plan.last_claims[name] and name or "admin" }
  end,
  apply = function(plan, args)
    rules.refuse_if(args.name == "admin", "refused", "built in")
    local held = graph.held_by(plan, args.name)
    for _, task in ipairs(held) do
      rules.end_attempt(task, "released")
      rules.put_back(task)
    end
    for _, task in ipairs(rules.reviewed_by(plan, args.name)) do
      task.review = nil
    end
    plan.scopes[args.name] = nil
    return { status = "deregistered", released = pluck(held) }
  end,
}

return operations
