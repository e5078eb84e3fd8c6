local options = require "plandb.options"
local plandb = require "plandb"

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
    return require("plandb.views.tasks").outcome("started", task)
  end,
})
