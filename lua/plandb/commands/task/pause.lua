local kit = require "plandb.kit"
local plandb = require "plandb"

local options, show = kit.options, kit.show

local report = {
  progress = { type = "integer", aliases = { "percent" }, help = "How far you got, from 0 to 100" },
  note = { long = true, help = "What the next holder should know" },
  review = options.review,
}

plandb.command("task pause", {
  summary = "Hand your task or your review back, at no cost to its attempts",
  description = "It withdraws an open question. To have the task wait for the answer, use ask --park.",
  group = "Tasks",
  writes = true,
  arguments = { options.own_task },
  options = options.join(report, options.holder),

  run = function(db, args)
    return db:pause(args.task_id, options.pick(args, report, options.holder))
  end,

  render = function(task)
    return show.outcome(task.review and "handed back the review of" or "paused", task)
  end,
})
