local options = require "plandb.options"
local plandb = require "plandb"

plandb.command("task claim", {
  summary = "Claim a certain task, without starting it",
  group = "Tasks",
  writes = true,
  arguments = { options.task },
  options = options.join(
    options.lease,
    { force = { type = "boolean", help = "Claim it although it is assigned to another agent" } }
  ),

  run = function(db, args)
    return db:claim(args.task_id, { lease = args.lease, force = args.force })
  end,

  render = function(task, args)
    local tasks = require "plandb.views.tasks"
    return tasks.outcome("claimed", task) .. "\nnext: " .. tasks.follow_up("start " .. task.id, args)
  end,
})
