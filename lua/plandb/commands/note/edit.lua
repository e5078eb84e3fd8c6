local plandb = require "plandb"

plandb.command("note edit", {
  summary = "Replace the text of a note",
  group = "Remember",
  writes = true,
  destructive = true,
  arguments = {
    { name = "note_id", required = true, help = "The note; plandb notes TASK shows the ids" },
    { name = "content", aliases = { "text" }, required = true, long = true, help = "Its new text" },
  },

  run = function(db, args)
    return db:edit_note(args.note_id, args.content)
  end,

  render = function(note)
    return ("edited note %s on %s"):format(note.id, note.task_id)
  end,
})
