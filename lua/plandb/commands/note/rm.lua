local plandb = require "plandb"

plandb.command("note rm", {
  summary = "Remove a note",
  group = "Remember",
  writes = true,
  destructive = true,
  arguments = { { name = "note_id", required = true, help = "The note; plandb notes TASK shows the ids" } },

  run = function(db, args)
    return db:remove_note(args.note_id)
  end,

  render = function(note)
    return ("removed note %s from %s"):format(note.id, note.task_id)
  end,
})
