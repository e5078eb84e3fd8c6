local kit = require "plandb.kit"
local plandb = require "plandb"

local options, show = kit.options, kit.show

---With the id that `note edit` and `note rm` take.
---@param note table
---@return string line
---@return string body
local function describe(note)
  local line, body = show.note(note)
  return ("%s, %s"):format(note.id, line), body
end

plandb.command("task notes", {
  summary = "List a task's notes, oldest first",
  group = "Remember",
  arguments = { options.task },

  run = function(db, args)
    return db:notes(args.task_id)
  end,

  render = function(notes)
    return show.section { heading = "notes", entries = notes, describe = describe } or "no notes"
  end,
})
