local options = require "plandb.options"
local plandb = require "plandb"

plandb.command("task retry", {
  summary = "Give a failed task another attempt, now",
  group = "Tasks",
  writes = true,
  arguments = { options.task },

  run = function(db, args)
    return db:retry(args.task_id)
  end,

  render = function(task)
    return require("plandb.views.tasks").outcome("retrying", task)
  end,
})
