local kit = require "plandb.kit"
local plandb = require "plandb"

local options, show = kit.options, kit.show

plandb.command("project dag", {
  summary = "Give a project's tasks and edges",
  group = "Projects",
  arguments = { options.project },

  run = function(db)
    return db:snapshot(function()
      return plandb.json.record("tasks edges", { tasks = db:list(), edges = db:edges() })
    end)
  end,

  render = function(dag)
    return #dag.tasks > 0 and show.tree(dag.tasks, dag.edges) or "no tasks"
  end,
})
