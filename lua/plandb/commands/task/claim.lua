local kit = require "plandb.kit"
local plandb = require "plandb"

local options, show = kit.options, kit.show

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
    return show.outcome("claimed", task) .. "\nnext: " .. show.follow_up("start " .. task.id, args)
  end,
})
