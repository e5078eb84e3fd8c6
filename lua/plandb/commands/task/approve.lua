local options = require "plandb.options"
local plandb = require "plandb"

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
    local tasks = require "plandb.views.tasks"
    return require("plandb.views.style").join(
      "\n",
      tasks.verdict("approved", task),
      tasks.labelled("ready now", task.unlocked)
    )
  end,
})
