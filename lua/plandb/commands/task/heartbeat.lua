local kit = require "plandb.kit"
local plandb = require "plandb"

local options, show = kit.options, kit.show

local accepted = options.join(options.holder, options.lease, { review = options.review })

plandb.command("task heartbeat", {
  summary = "Renew the lease on your task, or your review",
  group = "Tasks",
  writes = true,
  arguments = { options.own_task },
  options = accepted,

  run = function(db, args)
    local task = db:heartbeat(args.task_id, options.pick(args, accepted))
    local lease_until = (task.review or task).lease_until
    return plandb.json.record(
      "updated id lease_until",
      { updated = 1, id = task.id, lease_until = lease_until, messages = task.messages, unread = task.unread }
    )
  end,

  render = function(beat, args)
    local mail = show.mail(beat, args)
    return show.join("\n", ("%s is yours until %s"):format(beat.id, beat.lease_until), mail)
  end,
})
