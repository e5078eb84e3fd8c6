local kit = require "plandb.kit"
local plandb = require "plandb"

local options, show = kit.options, kit.show

plandb.command("task reject", {
  summary = "Reject a task: this cancels one not yet approved, sends a review back, or answers no",
  group = "Tasks",
  writes = true,
  arguments = { options.task },
  options = options.verdict,

  run = function(db, args)
    local task = db:reject(args.task_id, options.pick(args, options.verdict))
    task.updated = 1
    return task
  end,

  render = function(task)
    local stranded = show.stranded(task.stranded)
    return show.join("\n", show.verdict("rejected", task), stranded)
  end,
})
