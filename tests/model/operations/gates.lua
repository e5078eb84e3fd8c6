-- What a plugin decides at its gate.
local graph = require "model.graph"
local pick = require "model.pick"
local rules = require "model.rules"

local function is_at_gate(task)
  return task.at_gate
end

local function decision(weight, fields, decide)
  return {
    weight = weight,
    refusals = { "at no gate" },
    choose = function(plan)
      return { task_id = pick.id(plan, is_at_gate), reason = fields.reason }
    end,
    apply = function(plan, args)
      local task = rules.task(plan, args.task_id)
      rules.refuse_if(not task.at_gate, "conflict", "at no gate")
      decide(plan, task)
      return { id = task.id }
    end,
  }
end

return {
  pass_gate = decision(4, {}, function(_, task)
    task.gate = nil
    rules.accept(task)
  end),

  send_back = decision(3, { reason = "it conflicts" }, function(plan, task)
    if graph.is_composite(plan, task) then
      rules.put_back(task)
      local title = ("Get %s through the gate land"):format(task.id)
      rules.create(plan, { title = title, description = "it conflicts", priority = task.priority }, task)
      return
    end
    task.notes = task.notes + (task.result and 1 or 0)
    if rules.spend_attempt(task, "sent_back") then
      rules.put_back(task)
    end
  end),
}
