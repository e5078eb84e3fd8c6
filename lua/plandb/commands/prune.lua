local kit = require "plandb.kit"
local plandb = require "plandb"

local show = kit.show

plandb.command("prune", {
  summary = "Remove a context entry that no longer holds",
  group = "Remember",
  writes = true,
  destructive = true,
  arguments = { { name = "context_id", flag = "id", required = true, help = "The entry's id" } },

  run = function(db, args)
    return db:prune(args.context_id)
  end,

  render = function(entry)
    return "removed " .. show.context(entry)
  end,
})
