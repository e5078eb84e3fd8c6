local cursors = require "plandb.runtime.plugins.cursors"
local kit = require "plandb.kit"
local plandb = require "plandb"

plandb.command("events forget", {
  summary = "Drop all that a durable hook has not seen, in every project, so that gc can remove it",
  description = "It is for a hook whose plugin is gone. One that is still there starts afresh at the next write.",
  group = "Projects",
  writes = true,
  destructive = true,
  local_only = true,
  arguments = { { name = "name", required = true, help = "The hook's durable name" } },

  run = function(db, args)
    local was_known = cursors.forget(db, function(name)
      return name == args.name
    end)
    if not was_known then
      kit.raise("not_found", ("no durable hook is named '%s'"):format(args.name), "plandb events deliver lists them")
    end
    return { name = args.name }
  end,

  render = function(forgotten)
    return "forgot the hook " .. plandb.text.line(forgotten.name)
  end,
})
