local kit = require "plandb.kit"
local plandb = require "plandb"

local options = kit.options

plandb.command("task note", {
  summary = "Leave a note on a task, for whoever works on it",
  description = "plandb notes ID lists them; note edit and note rm change one.",
  example = 'plandb note ID "Use base62 codes"',
  group = "Remember",
  writes = true,
  arguments = {
    options.task,
    { name = "content", aliases = { "text" }, required = true, long = true, help = "The note" },
  },

  run = function(db, args)
    return db:note(args.task_id, args.content)
  end,

  render = function(note)
    return ("added note %s to %s"):format(note.id, note.task_id)
  end,
})
