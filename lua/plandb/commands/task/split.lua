local kit = require "plandb.kit"
local plandb = require "plandb"

local options, show = kit.options, kit.show

plandb.command("task split", {
  summary = "Break a task into parts",
  description = '"A, B" go side by side, "A > B" in order, and in "A, B > C" C waits for both. Quote a title that\n'
    .. "holds , or >. A JSON list of plan tasks can say more, such as done and result. A claim on the task ends.",
  example = 'plandb split ID --into "Schema > Routes, Auth"',
  group = "Adapt",
  writes = true,
  arguments = { options.own_task },
  options = {
    parts = { type = "json", verbatim = true, flag = "into", help = 'The parts: "A, B", "A > B" or a JSON list' },
    file = options.subtasks.file,
    any = {
      type = "boolean",
      help = "The parts race: the first to succeed gives the result, and the rest are cancelled",
    },
  },

  run = function(db, args)
    if args.parts == nil and not args.file then
      kit.usage("split needs its parts", 'plandb split ID --into "A, B > C"')
    end
    return kit.add_subtasks(db, "split", { task_id = args.task_id, any = args.any }, args, "parts")
  end,

  render = function(report)
    return show.subtasks("split", report)
  end,
})
