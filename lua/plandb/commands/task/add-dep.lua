local kit = require "plandb.kit"
local plandb = require "plandb"

local options, show = kit.options, kit.show

plandb.command("task add-dep", {
  summary = "Make a task wait for another",
  description = "add-dep A B is add-dep A --after B: A waits.",
  example = "plandb add-dep ID --after OTHER",
  group = "Tasks",
  writes = true,
  arguments = { options.dependent },
  options = {
    from_task = options.upstream,
    kind = {
      choices = { "feeds_into", "blocks", "suggests" },
      help = "feeds_into also passes the result; suggests holds nothing back",
    },
  },

  run = function(db, args)
    local from, kind = args.from_task:match("^(.*):([%a_]+)$")
    return db:add_dep(args.to_task, from or args.from_task, { kind = kind or args.kind })
  end,

  render = function(edge)
    local labelled = show.labelled
    return show.join(
      "\n",
      ("%s %s on %s (%s)"):format(edge.to, edge.added and "now depends" or "already depends", edge.from, edge.kind),
      labelled("pending again", edge.blocked_now),
      labelled("already claimed, and left alone", edge.running_affected),
      show.stranded(edge.stranded)
    )
  end,
})
