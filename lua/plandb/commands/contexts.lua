local kit = require "plandb.kit"
local plandb = require "plandb"

local options, show = kit.options, kit.show

local filters = {
  kind = { help = "Only entries of this kind" },
  task_id = { flag = "task", help = "Only entries about this task" },
}

plandb.command("contexts", {
  summary = "List the context entries, newest first",
  group = "Remember",
  shortens = 50,
  options = options.join(filters, { limit = options.limit, all = { type = "boolean", help = "However many" } }),

  run = function(db, args)
    return db:snapshot(function()
      local wanted = options.pick(args, filters)
      return kit.page(db:contexts(wanted, { limit = args.limit }), args.limit, function()
        return db:count_contexts(wanted)
      end)
    end)
  end,

  render = function(entries)
    local describe = show.context
    return show.join(
      "\n",
      show.section { heading = "context", entries = entries, describe = describe },
      entries.total == 0 and "no context entries; plandb context TEXT adds one",
      show.shortened(#entries, entries.total, "record")
    )
  end,
})
