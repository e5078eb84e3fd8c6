local kit = require "plandb.kit"
local plandb = require "plandb"

local options, show = kit.options, kit.show

plandb.command("task start", {
  summary = "Start a task that you have claimed",
  group = "Tasks",
  writes = true,
  arguments = { options.own_task },
  options = options.holder,

  run = function(db, args)
    return db:start(args.task_id, options.pick(args, options.holder))
  end,

  render = function(task)
    return show.outcome("started", task)
  end,
})
