local kit = require "plandb.kit"
local plandb = require "plandb"

local options, show = kit.options, kit.show

local report = {
  error = { required = true, long = true, aliases = { "reason" }, help = "What went wrong; the next holder reads it" },
  no_retry = { type = "boolean", help = "Trying again will not help" },
  usage = options.usage,
}

plandb.command("task fail", {
  summary = "Report that your task failed; it is retried while it has retries left",
  example = 'plandb fail ID --error "the tests time out"',
  group = "Tasks",
  writes = true,
  arguments = { options.own_task },
  options = options.join(report, options.holder),

  run = function(db, args)
    return kit.report(db, "fail", args.task_id, options.pick(args, report, options.holder))
  end,

  render = function(task)
    local future = task.retry_at and "it is retried at " .. task.retry_at
      or "it stays failed until: plandb retry " .. task.id
    return ("failed %s; %s"):format(show.name(task), future)
  end,
})
