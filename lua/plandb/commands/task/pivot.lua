local kit = require "plandb.kit"
local plandb = require "plandb"

local options, show = kit.options, kit.show

plandb.command("task pivot", {
  summary = "Cancel all that is unfinished below a task, and start on new subtasks",
  description = "Finished work is never erased. What waited for a cancelled subtask waits for this task instead.",
  example = 'plandb pivot ID --subtasks "Schema > Routes, Auth"',
  group = "Adapt",
  writes = true,
  destructive = true,
  arguments = {
    { name = "parent_id", flag = "id", aliases = { "task_id", "task" }, required = true, help = "The task's id" },
  },
  options = options.join(options.subtasks, {
    keep_done = { type = "boolean", help = "Still hand on the results of its finished subtasks" },
    force = { type = "boolean", help = "Cancel running work too" },
  }),

  run = function(db, args)
    local request = { task_id = args.parent_id, keep_done = args.keep_done, force = args.force }
    return kit.add_subtasks(db, "pivot", request, args)
  end,

  render = function(report)
    return show.subtasks("pivoted", report)
  end,
})
