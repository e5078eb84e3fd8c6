local kit = require "plandb.kit"
local plandb = require "plandb"

local options, show = kit.options, kit.show

plandb.command("task replan", {
  summary = "Replace the subtasks that have not been started",
  description = "Running and finished work stays. What waited for a cancelled subtask waits for this task instead.",
  example = 'plandb replan ID --subtasks "Schema > Routes, Auth"',
  group = "Adapt",
  writes = true,
  destructive = true,
  arguments = { options.task },
  options = options.subtasks,

  run = function(db, args)
    return kit.add_subtasks(db, "replan", { task_id = args.task_id }, args)
  end,

  render = function(report)
    return show.subtasks("replanned", report)
  end,
})
