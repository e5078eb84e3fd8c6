local kit = require "plandb.kit"
local plandb = require "plandb"

plandb.command("backup", {
  summary = "Copy the database to a file, safely, while agents work",
  description = "It replaces an earlier backup of the same plan, and no other file. plandb restore FILE puts it back.",
  group = "Upkeep",
  local_only = true,
  arguments = { { name = "file", type = "path", help = "Where the copy goes" } },
  options = { snapshot = { type = "boolean", help = "Instead, keep it with those that plandb restore lists" } },

  run = function(db, args)
    if args.snapshot and not args.file then
      return { path = db:connection():keep(db.path) }
    elseif args.snapshot or not args.file or args.file == "-" or args.file == "" then
      kit.usage("a backup is a database, and needs either a file or --snapshot", "plandb backup plan-backup.db")
    end
    db:backup(args.file)
    return { path = args.file }
  end,

  render = function(backup)
    return "backed up to " .. backup.path
  end,
})
