-- Approving and rejecting, before a claim, in mid-task and after the work.
local graph = require "model.graph"
local pick = require "model.pick"
local rules = require "model.rules"

local function awaits_verdict(task)
  return task.status == "in_review" or task.question or (graph.is_open(task) and task.approval_status == "pending")
end

local function judge_review(plan, task, approves, judge)
  local did_the_work = graph.any(graph.subtree(plan, task), function(part)
    return part.status ~= "cancelled" and part.agent_id == judge
  end)
  rules.refuse_if(did_the_work, "refused", "own work")
  rules.refuse_if(approves and task.at_gate, "conflict", "awaits none")
  task.approved_by = judge
  if approves then
    rules.accept(task)
    return
  end
  rules.end_attempt(task, "rejected")
  rules.put_back(task)
  if graph.is_composite(plan, task) then
    local rework = rules.create(plan, { title = "Address the review of " .. task.id, priority = task.priority }, task)
    rework.description = judge .. " rejected the work"
  end
end

local function judge_approval(plan, task, approves, judge)
  task.approved_by = judge
  task.approval_status = approves and "approved" or "rejected"
  if not approves then
    rules.cancel_subtree(plan, task)
  end
end

local function judge_question(plan, task, approves, judge)
  rules.refuse_if(task.agent_id == judge, "refused", "own work")
  local status = approves and "approved" or "rejected"
  task.answer = { question = task.question, attempt = task.attempt, status = status, by = judge }
  task.question = nil
  rules.renew(plan, task)
end

local function verdict(weight, approves, suits)
  return {
    weight = weight,
    refusals = { "awaits none", "own work" },
    choose = function(plan)
      return { task_id = pick.id(plan, pick.one(suits)), by = pick.agent(0.3) }
    end,
    apply = function(plan, args)
      local task, judge = rules.task(plan, args.task_id), args.by or args.agent or "admin"
      rules.refuse_if(not awaits_verdict(task), "conflict", "awaits none")
      local decide = task.status == "in_review" and judge_review or task.question and judge_question or judge_approval
      decide(plan, task, approves, judge)
      for _, held in ipairs(graph.held_by(plan, args.agent or "admin")) do
        rules.renew(plan, held)
      end
    end,
  }
end

return {
  approve = verdict(7, true, { awaits_verdict }),
  reject = verdict(5, false, { awaits_verdict, graph.is("in_review"), graph.is("in_review") }),
}
