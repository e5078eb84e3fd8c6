local options = require "plandb.options"
local plandb = require "plandb"

plandb.command("bottlenecks", {
  summary = "Rank the unfinished tasks by how many others wait for them",
  group = "Understand",
  shortens = 10,
  options = { limit = options.limit, all = { type = "boolean", help = "However many" } },

  run = function(db, args)
    local found = db:bottlenecks { limit = args.limit }
    return require("plandb.work").page(found.tasks, args.limit, function()
      return found.total
    end)
  end,

  render = function(ranked)
    local style, tasks, rows = require "plandb.views.style", require "plandb.views.tasks", {}
    for index, task in ipairs(ranked) do
      rows[index] =
        { task.task_id, tasks.status(task), "holds back " .. task.downstream_count, tasks.title(task.title) }
    end
    return ranked.total == 0 and "no task holds another back"
      or style.join("\n", style.columns(rows), tasks.shortened(#ranked, ranked.total, "task"))
  end,
})
