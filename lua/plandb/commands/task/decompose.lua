local options = require "plandb.options"
local plandb = require "plandb"
local subtasks = require "plandb.plan.subtasks"

plandb.command("task decompose", {
  summary = "Give a task subtasks from a plan",
  description = "Dependencies into and out of the task stay, and so cover its subtasks.",
  example = "plandb decompose ID --file subtasks.yaml",
  group = "Adapt",
  writes = true,
  arguments = { options.task },
  options = subtasks.options,

  run = function(db, args)
    return subtasks.add_plan(db, "decompose", { task_id = args.task_id }, args)
  end,

  render = function(report)
    return require("plandb.views.effect").subtasks("decomposed", report)
  end,
})
