-- Approving and rejecting, before a claim, in mid-task and after the work.
local graph = require "model.graph"
local pick = require "model.pick"
local rules = require "model.rules"

local function awaits_verdict(task)
  return task.status == "in_review" or task.question or (graph.is_open(task) and task.approval_status == "pending")
end

local function was_claimed_for_review(task)
  return graph.is_open(task) and next(task.reviewers)
end

local function judge_review(plan, task, approves, judge, comment)
  local did_the_work = graph.any(graph.subtree(plan, task), function(part)
    return part.status ~= "cancelled" and part.agent_id == judge
  end)
  rules.refuse_if(did_the_work, "refused", "own work")
  rules.refuse_if(approves and task.at_gate, "conflict", "awaits none")
  if task.reviewers[judge] and not approves then
    rules.refuse_if(not comment, "bad_request", "no comment")
    task.rejections = task.rejections + 1
  end
  task.approved_by = judge
  if approves then
    rules.accept(task)
    return
  end
  rules.end_attempt(task, "rejected")
  rules.put_back(task)
  if task.flow or graph.is_composite(plan, task) then
    local rework = rules.create(plan, { title = "Address the review of " .. task.id, priority = task.priority }, task)
    rework.description = judge .. " rejected the work" .. (comment and ": " .. comment or "")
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
    refusals = { "awaits none", "own work", "review ended" },
    choose = function(plan)
      local reviewed = pick.chance(0.5) and pick.one(graph.filter(plan.tasks, was_claimed_for_review))
      reviewed = reviewed
        or pick.chance(0.3)
          and pick.one(graph.filter(plan.tasks, function(task)
            return next(task.reviewers) and not task.review
          end))
      local comment = pick.maybe(0.7, "see above")
      if reviewed then
        local reviewers = require("plandb.base.json").keys(reviewed.reviewers)
        table.sort(reviewers)
        return { task_id = reviewed.id, agent = pick.one(reviewers), comment = comment }
      end
      return { task_id = pick.id(plan, pick.one(suits)), by = pick.agent(0.3), comment = comment }
    end,
    apply = function(plan, args)
      local task, judge = rules.task(plan, args.task_id), args.by or args.agent or "admin"
      local holds_review = task.review and task.review.agent == judge and task.review.lease_until > plan.now
      rules.refuse_if(task.reviewers[judge] and not holds_review, "not_holder", "review ended")
      rules.refuse_if(not awaits_verdict(task), "conflict", "awaits none")
      local decide = task.status == "in_review" and judge_review or task.question and judge_question or judge_approval
      decide(plan, task, approves, judge, args.comment)
      rules.renew_all(plan, args.agent or "admin")
    end,
  }
end

return {
  approve = verdict(7, true, { awaits_verdict }),
  reject = verdict(5, false, { awaits_verdict, graph.is("in_review"), graph.is("in_review") }),
}
