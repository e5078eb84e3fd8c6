-- Handing out work for agents to review.
local graph = require "model.graph"
local pick = require "model.pick"
local rules = require "model.rules"

local function is_taken(task)
  return task.review
end

local function has_worked_on(plan, task, agent)
  return graph.any(graph.subtree(plan, task), function(part)
    return part.authors[agent]
  end)
end

-- Why the agent may not have it: a code and a reason.
local function objection(plan, task, agent)
  if not rules.awaits_review(task) then
    return "conflict", "awaits none"
  elseif has_worked_on(plan, task, agent) then
    return "refused", "own work"
  elseif task.rejections >= 3 then
    return "refused", "for a person"
  elseif task.review then
    return "conflict", "taken"
  end
end

local function next_task(plan, args)
  local agent, best = rules.caller(args), nil
  for _, task in ipairs(rules.candidates(plan, args)) do
    if not objection(plan, task, agent) and (not best or task.priority > best.priority) then
      best = task
    end
  end
  return best
end

return {
  claim_review = {
    weight = 9,
    refusals = { "awaits none", "own work", "taken" },
    choose = function(plan)
      local args = { lease = pick.maybe(0.8, 30, 60, 600), agent = pick.agent(0.9) }
      if pick.chance(0.4) then
        args.task_id = pick.id(plan, graph.any(plan.tasks, is_taken) and is_taken or rules.awaits_review)
      else
        args.kind, args.tag = pick.kind(0.1), pick.tag(0.1)
      end
      return args
    end,
    apply = function(plan, args)
      local agent, named = rules.caller(args), args.task_id and rules.task(plan, args.task_id)
      rules.sweep(plan)
      local task = named or next_task(plan, args)
      if not task then
        return { id = false }
      end
      local code, reason = objection(plan, task, agent)
      rules.refuse_if(code, code, reason)
      task.reviewers[agent], task.review = true, { agent = agent, lease = args.lease or 30 * 60 }
      rules.renew_review(plan, task)
      return { id = task.id }
    end,
  },
}
