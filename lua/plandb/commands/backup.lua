local plandb = require "plandb"

plandb.command("backup", {
  summary = "Copy the database to a file, safely, while agents work",
  description = "It replaces an earlier backup of the same plan, and no other file.",
  group = "Upkeep",
  local_only = true,
  arguments = { { name = "file", type = "path", required = true, help = "Where the copy goes" } },

  run = function(db, args)
    if args.file == "-" or args.file == "" then
      require("plandb.errors").usage("a backup is a database, and needs a file", "plandb backup plan-backup.db")
    end
    db:backup(args.file)
    return { path = args.file }
  end,

  render = function(backup)
    return "backed up to " .. backup.path
  end,
})
