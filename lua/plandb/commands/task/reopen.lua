local kit = require "plandb.kit"
local plandb = require "plandb"

local options, show = kit.options, kit.show

local fields = {
  cascade = { type = "boolean", help = "Also reopen the tasks that built on it, or were cancelled with it" },
  reason = { aliases = { "comment", "note" }, long = true, help = "What was wrong, for whoever does it again" },
}

plandb.command("task reopen", {
  summary = "Make a done or cancelled task open again",
  description = "Its old result leaves the handoff, and stays as a note. It needs any approval or review anew.",
  example = 'plandb reopen ID --reason "It misses the empty case"',
  group = "Adapt",
  writes = true,
  destructive = true,
  arguments = { options.task },
  options = fields,

  run = function(db, args)
    local receipt = db:get(args.task_id).receipt
    local task = db:reopen(args.task_id, options.pick(args, fields))
    task.old_receipt = receipt
    return task
  end,

  render = function(task)
    local landed = type(task.old_receipt) == "table"
      and task.old_receipt.commit
      and show.receipt { receipt = task.old_receipt }
    local headline = show.join(
      "\n",
      show.outcome("reopened", task),
      landed and "its work stays merged, and the next attempt starts from it: " .. landed,
      task.approval_status == "pending" and "it waits for: plandb approve " .. task.id,
      show.labelled("also reopened", table.move(task.reopened, 2, #task.reopened, 1, {})),
      show.left_alone(task)
    )
    return show.effect(headline, task)
  end,
})
