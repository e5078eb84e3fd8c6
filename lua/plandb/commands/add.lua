local kit = require "plandb.kit"
local plandb = require "plandb"

local options, show = kit.options, kit.show

local placement = {
  as = { aliases = { "id" }, help = "Choose its id: --as api gives t-api" },
  deps = {
    type = "list",
    flag = "dep",
    keeps_blanks = true,
    aliases = { "after", "depends_on", "blocked_by" },
    help = "What it waits for: ID, ID:blocks or ID:suggests",
  },
  parent_task_id = { flag = "parent", help = "The task that it is a part of (else your scope, if you have one)" },
}

plandb.command("add", {
  summary = "Add a task",
  description = "A plain --dep holds the task back and hands it that task's result; ID:blocks only holds it back.",
  example = 'plandb add "Build the API" --as api --dep schema',
  group = "The loop",
  writes = true,
  arguments = { { name = "title", required = true, help = "What to do, in a line" } },
  options = options.join(options.task_fields, placement),

  run = function(db, args)
    local fields = options.pick(args, options.task_fields, placement)
    fields.title = args.title
    local scope = not fields.parent_task_id and db:scope()
    if scope and scope.is_composite then
      fields.parent_task_id = scope.id
    end
    local task = db:add(fields)
    if (task.pre_hook or task.post_hook) and not kit.has_plugin("shell-hooks") then
      plandb.warn(
        "hooks are stored, but only the shell-hooks plugin runs them, and it is off: plandb plugin enable shell-hooks"
      )
    end
    return task.flow and not db.dry_run and plandb.json.merge(task, db:get(task.id)) or task -- it may have run since
  end,

  render = function(task)
    local shown = show.outcome("added", task)
    if task.parent_task_id then
      shown = ("%s, under %s"):format(shown, task.parent_task_id)
    end
    return show.join(
      "\n",
      shown,
      task.requires_approval and "it waits for: plandb approve " .. task.id,
      task.flow and (task.error or "it " .. show.flow(task)),
      task.stranded and show.stranded(task.stranded)
    )
  end,
})
