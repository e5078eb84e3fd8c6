local kit = require "plandb.kit"
local plandb = require "plandb"

local options = kit.options

local COUNTED = { "total", "done", "running", "ready", "pending", "failed" }

plandb.command("project status", {
  summary = "Count a project's tasks by state",
  group = "Projects",
  arguments = { options.project },

  run = function(db)
    local status, counts = { project = db:get_project() }, db:counts()
    for _, name in ipairs(COUNTED) do
      status["tasks_" .. name] = counts[name]
    end
    return plandb.json.record("project tasks_" .. table.concat(COUNTED, " tasks_"), status)
  end,

  render = function(status)
    local counts = {}
    for index, name in ipairs(COUNTED) do
      counts[index] = ("%s=%d"):format(name, status["tasks_" .. name])
    end
    return ("%s %s (%s)\n%s"):format(
      status.project.id,
      status.project.name,
      status.project.status,
      table.concat(counts, " ")
    )
  end,
})
