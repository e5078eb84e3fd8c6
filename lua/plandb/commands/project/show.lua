local kit = require "plandb.kit"
local plandb = require "plandb"

local options = kit.options

plandb.command("project show", {
  summary = "Show a project's name, description and metadata",
  group = "Projects",
  arguments = { options.project },

  run = function(db)
    return db:get_project()
  end,
})
