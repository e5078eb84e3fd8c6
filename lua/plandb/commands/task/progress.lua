local kit = require "plandb.kit"
local plandb = require "plandb"

local options, show = kit.options, kit.show

local report = {
  percent = { type = "integer", aliases = { "progress" }, help = "From 0 to 100" },
  note = { long = true, help = "Where you are" },
}

plandb.command("task progress", {
  summary = "Say how far your task is, which also renews its lease",
  example = 'plandb progress ID --percent 50 --note "tests pass"',
  group = "Tasks",
  writes = true,
  arguments = { options.own_task },
  options = options.join(report, options.holder),

  run = function(db, args)
    if not args.percent and not args.note then
      kit.usage("task progress needs --percent or --note", "plandb progress --percent 50")
    end
    local task = db:progress(args.task_id, options.pick(args, report, options.holder))
    return plandb.json.record("updated id progress progress_note lease_until", {
      updated = 1,
      id = task.id,
      progress = task.progress,
      progress_note = task.progress_note,
      lease_until = task.lease_until,
      messages = task.messages,
      unread = task.unread,
    })
  end,

  render = function(task, args)
    local place = task.progress and ("is at %d%%"):format(task.progress) or "noted"
    local line = ("%s %s; it is yours until %s"):format(task.id, place, task.lease_until)
    return show.join("\n", line, show.mail(task, args))
  end,
})
