local options = require "plandb.options"
local plandb = require "plandb"

plandb.command("task reject", {
  summary = "Reject a task: before a claim this cancels it, and in review it sends it back",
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
    local stranded = require("plandb.views.progress").stranded(task.stranded)
    return require("plandb.views.style").join("\n", require("plandb.views.tasks").outcome("rejected", task), stranded)
  end,
})
