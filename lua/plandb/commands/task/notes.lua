local kit = require "plandb.kit"
local plandb = require "plandb"

local options, show = kit.options, kit.show

plandb.command("task notes", {
  summary = "List a task's notes, oldest first",
  group = "Remember",
  arguments = { options.task },

  run = function(db, args)
    return db:notes(args.task_id)
  end,

  render = function(notes)
    return show.section { heading = "notes", entries = notes, describe = show.note } or "no notes"
  end,
})
