local plandb = require "plandb"

plandb.command("init", {
  summary = "Start a project, and the database if there is none",
  description = "It becomes the current project. If an active project has this name already, that one is used.",
  group = "The loop",
  writes = true,
  creates = true,
  arguments = { { name = "name", required = true, help = "The project's name" } },
  options = {
    description = { long = true, help = "What it is for" },
    metadata = { type = "json", help = "A JSON object of your own" },
  },

  run = function(db, args)
    local fields = { name = args.name, description = args.description }
    plandb.json.carry(fields, args, "metadata")
    return db:create_project(fields)
  end,

  render = function(project)
    local verb = project.existed and "using the existing project" or "created project"
    return ("%s %s (%s)\nnext: plandb add TITLE [--dep ID], or plandb import FILE"):format(
      verb,
      project.id,
      project.name
    )
  end,
})
