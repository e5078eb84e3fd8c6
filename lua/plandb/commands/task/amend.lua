local kit = require "plandb.kit"
local plandb = require "plandb"

local options, show = kit.options, kit.show

plandb.command("task amend", {
  summary = "Put text in front of a task's description",
  group = "Adapt",
  writes = true,
  arguments = { options.task, { name = "prepend", long = true, required = true, help = "The text (also --prepend)" } },

  run = function(db, args)
    return db:amend(args.task_id, args.prepend)
  end,

  render = function(task)
    return show.effect(show.outcome("amended", task), task)
  end,
})
