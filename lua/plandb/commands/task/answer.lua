local kit = require "plandb.kit"
local plandb = require "plandb"

local options, show = kit.options, kit.show

plandb.command("task answer", {
  summary = "Answer a task's question, so that its work goes on",
  description = "A runner resumes the model's session with your words. To say yes or no to a step: approve, reject.",
  example = 'plandb answer ID "Use PostgreSQL"',
  group = "Tasks",
  writes = true,
  arguments = { options.task, { name = "text", long = true, required = true, help = "The answer" } },
  options = { by = options.verdict.by },

  run = function(db, args)
    return db:answer(args.task_id, args.text, { by = args.by })
  end,

  render = function(task)
    return show.verdict("answered", task)
  end,
})
