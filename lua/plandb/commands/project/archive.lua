local kit = require "plandb.kit"
local plandb = require "plandb"

local options = kit.options

plandb.command("project archive", {
  summary = "Archive a project: it can still be read, but no longer changed",
  group = "Projects",
  writes = true,
  destructive = true,
  arguments = { options.join(options.project, { required = true, help = "The project's id or name" }) },
  options = { undo = { type = "boolean", help = "Make it active again" } },

  run = function(db, args)
    return db:update_project { status = args.undo and "active" or "archived" }
  end,

  render = function(project)
    return ("project %s (%s) is %s"):format(project.id, project.name, project.status)
  end,
})
