local options = require "plandb.options"
local plandb = require "plandb"

plandb.command("task notes", {
  summary = "List a task's notes, oldest first",
  group = "Remember",
  arguments = { options.task },

  run = function(db, args)
    return db:notes(args.task_id)
  end,

  render = function(notes)
    local order = require "plandb.views.order"
    return order.section { heading = "notes", entries = notes, describe = order.describe_note } or "no notes"
  end,
})
