local kit = require "plandb.kit"
local plandb = require "plandb"

local options, show = kit.options, kit.show

local details = {
  kind = { aliases = { "type" }, help = "A free word, such as decision, constraint or pattern (default discovery)" },
  tags = { type = "list", aliases = { "tag" }, help = "More words to find it by" },
  task_id = { flag = "task", help = "The task that it is about" },
}

plandb.command("context", {
  summary = "Record something learned, for the agents that come later",
  description = "A claim brings along the entries that bear most on its task.",
  group = "Remember",
  writes = true,
  arguments = { { name = "content", aliases = { "text" }, required = true, long = true, help = "What to remember" } },
  options = details,

  run = function(db, args)
    return db:add_context(args.content, options.pick(args, details))
  end,

  render = function(entry)
    return "recorded " .. show.context(entry)
  end,
})
