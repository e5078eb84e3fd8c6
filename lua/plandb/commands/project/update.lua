local kit = require "plandb.kit"
local plandb = require "plandb"

local options = kit.options

local fields = {
  name = { help = "A new name" },
  description = { long = true, help = "What it is for" },
  status = { choices = { "active", "archived" }, help = "An archived project can only be read" },
  metadata = { type = "json", help = "A JSON object of your own" },
}

plandb.command("project update", {
  summary = "Change a project's name, description, status or metadata",
  group = "Projects",
  writes = true,
  destructive = true,
  arguments = { options.project },
  options = fields,

  run = function(db, args)
    return db:update_project(options.pick(args, fields))
  end,

  render = function(project)
    return ("updated project %s (%s)"):format(project.id, project.name)
  end,
})
