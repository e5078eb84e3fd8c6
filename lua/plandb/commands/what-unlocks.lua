local kit = require "plandb.kit"
local plandb = require "plandb"

local options, show = kit.options, kit.show

plandb.command("what-unlocks", {
  summary = "Show the tasks that become ready when this one is done",
  group = "Understand",
  arguments = { options.task },

  run = function(db, args)
    return db:unlocks(args.task_id)
  end,

  render = function(unlocked)
    local rows = {}
    for index, task in ipairs(unlocked) do
      rows[index] = { task.task_id, show.title(task.title) }
    end
    return #rows == 0 and "finishing it makes no task ready"
      or ("finishing it makes %s ready:\n%s"):format(plandb.text.count(#rows, "task"), show.columns(rows, "  "))
  end,
})
