local kit = require "plandb.kit"
local plandb = require "plandb"

plandb.command("note edit", {
  summary = "Replace the text of a note",
  group = "Remember",
  writes = true,
  destructive = true,
  arguments = {
    { name = "note_id", required = true, help = "The note; plandb notes TASK shows the ids" },
    { name = "content", aliases = { "text" }, long = true, help = "Its new text" },
  },

  run = function(db, args)
    if args.content then
      return db:edit_note(args.note_id, args.content)
    elseif args.note_id:find("^n%-%w+$") or not pcall(db.get, db, "edit") then
      kit.usage("note edit needs the new text", 'plandb note edit NOTE "The new text"')
    end
    local note = db:run("task note", { task_id = "edit", content = args.note_id }) -- it was `note ID TEXT`
    return plandb.json.merge(note, { added = true })
  end,

  render = function(note)
    return note.added and kit.render("task note", note) or ("edited note %s on %s"):format(note.id, note.task_id)
  end,
})
