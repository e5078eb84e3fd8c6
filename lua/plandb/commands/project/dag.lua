local options = require "plandb.options"
local plandb = require "plandb"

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
    return #dag.tasks > 0 and require("plandb.views.tasks").tree(dag.tasks, dag.edges) or "no tasks"
  end,
})
