local kit = require "plandb.kit"
local plandb = require "plandb"

local show = kit.show

plandb.command("task overview", {
  summary = "Give every task and every dependency",
  group = "Projects",

  run = function(db)
    return db:snapshot(function()
      local tasks = db:list()
      return plandb.json.record(
        "tasks dependencies total",
        { tasks = tasks, dependencies = db:edges(), total = #tasks }
      )
    end)
  end,

  render = function(overview)
    return overview.total > 0 and show.tree(overview.tasks, overview.dependencies) or "no tasks"
  end,
})
