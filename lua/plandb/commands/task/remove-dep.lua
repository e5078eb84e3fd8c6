local kit = require "plandb.kit"
local plandb = require "plandb"

local options, show = kit.options, kit.show

plandb.command("task remove-dep", {
  summary = "Stop a task waiting for another",
  example = "plandb remove-dep ID --after OTHER",
  group = "Tasks",
  writes = true,
  destructive = true,
  arguments = { options.dependent },
  options = { from_task = options.upstream },

  run = function(db, args)
    return db:remove_dep(args.to_task, args.from_task)
  end,

  render = function(edge)
    local ready = show.labelled("ready now", edge.ready_now)
    return show.join("\n", ("%s no longer depends on %s"):format(edge.to, edge.from), ready)
  end,
})
