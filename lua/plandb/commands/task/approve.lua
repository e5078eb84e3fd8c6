local kit = require "plandb.kit"
local plandb = require "plandb"

local options, show = kit.options, kit.show

plandb.command("task approve", {
  summary = "Approve a task, its result in review, or its holder's question",
  group = "Tasks",
  writes = true,
  arguments = { options.task },
  options = options.verdict,

  run = function(db, args)
    local task = db:approve(args.task_id, options.pick(args, options.verdict))
    task.updated = 1
    return task
  end,

  render = function(task)
    return show.join(
      "\n",
      show.verdict("approved", task),
      task.at_gate
        and ("it now waits at the gate %s; any worker, or plandb go --wait, sees to that"):format(task.at_gate),
      show.labelled("ready now", task.unlocked)
    )
  end,
})
