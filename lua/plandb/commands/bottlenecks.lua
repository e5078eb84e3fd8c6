local kit = require "plandb.kit"
local plandb = require "plandb"

local options, show = kit.options, kit.show

plandb.command("bottlenecks", {
  summary = "Rank the unfinished tasks by how many others wait for them",
  group = "Understand",
  shortens = 10,
  options = { limit = options.limit, all = { type = "boolean", help = "However many" } },

  run = function(db, args)
    local found = db:bottlenecks { limit = args.limit }
    return kit.page(found.tasks, args.limit, function()
      return found.total
    end)
  end,

  render = function(ranked)
    local rows = {}
    for index, task in ipairs(ranked) do
      rows[index] = { task.task_id, show.status(task), "holds back " .. task.downstream_count, show.title(task.title) }
    end
    return ranked.total == 0 and "no task holds another back"
      or show.join("\n", show.columns(rows), show.shortened(#ranked, ranked.total, "task"))
  end,
})
