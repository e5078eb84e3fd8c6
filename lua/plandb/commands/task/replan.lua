local options = require "plandb.options"
local plandb = require "plandb"
local subtasks = require "plandb.plan.subtasks"

plandb.command("task replan", {
  summary = "Replace the subtasks that have not been started",
  description = "Running and finished work stays. What waited for a cancelled subtask waits for this task instead.",
  example = 'plandb replan ID --subtasks "Schema > Routes, Auth"',
  group = "Adapt",
  writes = true,
  destructive = true,
  arguments = { options.task },
  options = subtasks.options,

  run = function(db, args)
    return subtasks.add_plan(db, "replan", { task_id = args.task_id }, args)
  end,

  render = function(report)
    return require("plandb.views.effect").subtasks("replanned", report)
  end,
})
