local options = require "plandb.options"
local plandb = require "plandb"

plandb.command("project show", {
  summary = "Show a project's name, description and metadata",
  group = "Projects",
  arguments = { options.project },

  run = function(db)
    return db:get_project()
  end,
})
