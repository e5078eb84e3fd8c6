local kit = require "plandb.kit"
local plandb = require "plandb"

local options, show = kit.options, kit.show

plandb.command("task decompose", {
  summary = "Give a task subtasks from a plan",
  description = "Dependencies into and out of the task stay, and so cover its subtasks.",
  example = "plandb decompose ID --file subtasks.yaml",
  group = "Adapt",
  writes = true,
  arguments = { options.task },
  options = options.subtasks,

  run = function(db, args)
    return kit.add_subtasks(db, "decompose", { task_id = args.task_id }, args)
  end,

  render = function(report)
    return show.subtasks("decomposed", report)
  end,
})
