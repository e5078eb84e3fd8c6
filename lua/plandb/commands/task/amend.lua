local options = require "plandb.options"
local plandb = require "plandb"

plandb.command("task amend", {
  summary = "Put text in front of a task's description",
  group = "Adapt",
  writes = true,
  arguments = { options.task, { name = "prepend", long = true, required = true, help = "The text (also --prepend)" } },

  run = function(db, args)
    return db:amend(args.task_id, args.prepend)
  end,

  render = function(task)
    return require("plandb.views.effect").report(require("plandb.views.tasks").outcome("amended", task), task)
  end,
})
