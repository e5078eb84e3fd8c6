local kit = require "plandb.kit"
local plandb = require "plandb"

plandb.command("note rm", {
  summary = "Remove a note",
  group = "Remember",
  writes = true,
  destructive = true,
  arguments = { { name = "note_id", required = true, help = "The note; plandb notes TASK shows the ids" } },

  run = function(db, args)
    if args.note_id:find("^n%-%w+$") or not pcall(db.get, db, "rm") then
      return db:remove_note(args.note_id)
    end
    local note = db:run("task note", { task_id = "rm", content = args.note_id }) -- it was `note ID TEXT`
    return plandb.json.merge(note, { added = true })
  end,

  render = function(note)
    return note.added and kit.render("task note", note) or ("removed note %s from %s"):format(note.id, note.task_id)
  end,
})
