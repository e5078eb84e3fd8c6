local kit = require "plandb.kit"
local plandb = require "plandb"

local options, show = kit.options, kit.show

local fields = options.join(options.task_fields, { title = { help = "What to do, in a line" } })

plandb.command("task update", {
  summary = "Change a task's fields",
  description = "Other fields stay as they are. Empty text clears a field; tags and files replace the old ones.",
  group = "Tasks",
  writes = true,
  destructive = true,
  arguments = { options.task },
  options = fields,

  run = function(db, args)
    local changes = options.pick(args, fields)
    if #plandb.json.keys(changes) == 0 then
      kit.usage("task update needs a field to change", "plandb task update --help; plandb done reports a result")
    end
    return db:update(args.task_id, changes)
  end,

  render = function(task)
    return show.outcome("updated", task)
  end,
})
