local kit = require "plandb.kit"
local plandb = require "plandb"

local options, show = kit.options, kit.show

local fields = options.join(options.task_fields, {
  as = { help = "Choose its id: --as api gives t-api" },
  before_task = { flag = "before", help = "The task that will wait for it" },
  priority = { type = "integer", help = "Higher goes first (default: that of --before, else of --after)" },
})

plandb.command("task insert", {
  summary = "Put a new task between two others",
  description = "The dependency A > B becomes A > new > B, and keeps its kind.",
  example = 'plandb insert "Review the schema" --after ID --before OTHER',
  group = "Adapt",
  writes = true,
  arguments = { { name = "title", required = true, help = "What to do, in a line (also --title)" } },
  options = options.join(fields, {
    after_task = { flag = "after", required = true, help = "The task that it waits for" },
  }),

  run = function(db, args)
    local request = options.pick(args, fields)
    request.title = args.title
    return db:insert(args.after_task, request)
  end,

  render = function(task)
    return show.effect(show.outcome("inserted", task), task)
  end,
})
