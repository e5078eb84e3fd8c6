local plandb = require "plandb"

plandb.command("export", {
  summary = "Print the plan as a file that import reads",
  description = "Imported tasks get fresh ids, so they can stand beside the original. Cancelled tasks are left out.",
  example = "plandb export > plan.yaml",
  group = "Plans",
  raw = true,
  options = {
    format = { choices = { "yaml", "json" }, default = "yaml", help = "The file's format" },
    state = { type = "boolean", help = "Also say which tasks are done, with their results" },
  },

  run = function(db, args)
    return db:snapshot(function()
      return require("plandb.formats.writing.template").of(db, args.state)
    end)
  end,

  render = function(plan, args)
    return args.format == "json" and plandb.json.encode(plan) .. "\n" or require("plandb.base.yaml").encode(plan)
  end,
})
