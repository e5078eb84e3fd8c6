local kit = require "plandb.kit"
local plandb = require "plandb"

local options, show = kit.options, kit.show

plandb.command("task delete", {
  summary = "Remove a task that was never worked on, with its subtasks",
  description = "What waited for it waits no longer. For any other task there is cancel.",
  group = "Adapt",
  writes = true,
  destructive = true,
  arguments = { options.task },

  run = function(db, args)
    return db:delete(args.task_id)
  end,

  render = function(report)
    local parent = report.old_parent
    local headline = show.join(
      "\n",
      "deleted " .. show.name(report),
      show.labelled("with it", table.move(report.deleted, 2, #report.deleted, 1, {})),
      show.labelled("lost a dependency", report.freed),
      parent and ("its parent %s is %s"):format(parent.id, parent.status)
    )
    return show.effect(headline, report)
  end,
})
