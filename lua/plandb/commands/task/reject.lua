local options = require "plandb.options"
local plandb = require "plandb"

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
    local stranded = require("plandb.views.progress").stranded(task.stranded)
    return require("plandb.views.style").join("\n", require("plandb.views.tasks").verdict("rejected", task), stranded)
  end,
})
