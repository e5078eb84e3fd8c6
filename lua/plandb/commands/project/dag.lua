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
    local upstreams = {}
    for _, edge in ipairs(dag.edges) do
      upstreams[edge.to] = upstreams[edge.to] or {}
      table.insert(upstreams[edge.to], ("after %s:%s"):format(edge.from, edge.kind))
    end
    local function edges_into(task)
      return table.concat(upstreams[task.id] or {}, "\n")
    end
    return #dag.tasks > 0 and show.tree(dag.tasks, {}, edges_into) or "no tasks"
  end,
})
