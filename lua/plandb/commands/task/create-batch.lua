local Batch = require "plandb.formats.reading.batch"
local plandb = require "plandb"
local text = require "plandb.base.text"

plandb.command("task create-batch", {
  summary = "Add many tasks to the project, all or none",
  group = "Plans",
  writes = true,
  options = {
    file = { type = "path", help = "A plan file, or - for standard input" },
    tasks = { type = "json", help = "The plan itself: a list of titles, or of objects with title, deps and subtasks" },
  },

  run = function(db, args)
    local batch = Batch.from_arguments(args, "tasks")
    local added = batch:add_to(db)
    return { inserted = #added.created, created = added.created, warnings = batch.warnings }
  end,

  render = function(report)
    local lines = {}
    for index, warning in ipairs(report.warnings) do
      lines[index] = "warning: " .. text.safe(warning)
    end
    lines[#lines + 1] = "inserted " .. text.count(report.inserted, "task")
    return table.concat(lines, "\n")
  end,
})
