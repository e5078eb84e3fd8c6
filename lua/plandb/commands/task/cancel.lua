local options = require "plandb.options"
local plandb = require "plandb"

plandb.command("task cancel", {
  summary = "Cancel a task and what is unfinished below it",
  group = "Tasks",
  writes = true,
  destructive = true,
  arguments = { options.task },
  options = { cascade = { type = "boolean", help = "Also cancel everything that it holds back" } },

  run = function(db, args)
    return db:cancel(args.task_id, { cascade = args.cascade })
  end,

  render = function(report)
    local count = require("plandb.text").count(report.cancelled, "task")
    return require("plandb.views.style").join(
      "\n",
      "cancelled " .. count,
      require("plandb.views.progress").stranded(report.stranded)
    )
  end,
})
