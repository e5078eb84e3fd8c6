local options = require "plandb.options"
local plandb = require "plandb"
local work = require "plandb.work"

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
      return work.page(db:contexts(wanted, { limit = args.limit }), args.limit, function()
        return db:count_contexts(wanted)
      end)
    end)
  end,

  render = function(entries)
    local describe = require("plandb.views.memory").describe_context
    return require("plandb.views.style").join(
      "\n",
      require("plandb.views.order").section { heading = "context", entries = entries, describe = describe },
      entries.total == 0 and "no context entries; plandb context TEXT adds one",
      require("plandb.views.tasks").shortened(#entries, entries.total, "record")
    )
  end,
})
