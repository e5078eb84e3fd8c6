local kit = require "plandb.kit"
local plandb = require "plandb"

local options, show = kit.options, kit.show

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
    local count = plandb.text.count(report.cancelled, "task")
    return show.join("\n", "cancelled " .. count, show.stranded(report.stranded))
  end,
})
