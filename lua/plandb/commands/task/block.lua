local kit = require "plandb.kit"
local plandb = require "plandb"

local options, show = kit.options, kit.show

local fields = {
  on = { aliases = { "by" }, help = "The task that must come first" },
  title = { help = "Or a new task that must" },
  description = { long = true, help = "What the new task is about" },
  as = { help = "Choose its id: --as bug gives t-bug" },
  priority = { type = "integer", help = "Its priority (default: that of the blocked task)" },
  note = { long = true, help = "What to remember when your task comes back" },
}

plandb.command("task block", {
  summary = "Park your task behind another, at no cost to its attempts",
  description = "It comes back with the other's result and its own notes, and is then the first that you are offered.",
  example = 'plandb block --title "Fix the parser" --note "The routes are done"',
  group = "Adapt",
  writes = true,
  arguments = { options.own_task },
  options = options.join(fields, options.holder),

  run = function(db, args)
    return db:block(args.task_id, options.pick(args, fields, options.holder))
  end,

  render = function(task, args)
    local is_job = task.id == os.getenv("PLANDB_TASK_ID") and os.getenv("PLANDB_ATTEMPT")
    return ("blocked %s; it waits for %s, which is %s\nnext: %s"):format(
      show.name(task),
      show.name(task.blocker),
      task.blocker.status,
      is_job and "stop; plandb work goes on" or show.follow_up("go --wait", args)
    )
  end,
})
