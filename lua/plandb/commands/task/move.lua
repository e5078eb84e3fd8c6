local kit = require "plandb.kit"
local plandb = require "plandb"

local options, show = kit.options, kit.show

local place = {
  parent_task_id = { flag = "parent", aliases = { "under", "to" }, help = "Its new parent" },
  top = { type = "boolean", help = "Give it no parent" },
}

plandb.command("task move", {
  summary = "Give a task another parent, or none",
  description = "It keeps its id, its subtasks and its dependencies.",
  example = "plandb move ID --parent OTHER",
  group = "Adapt",
  writes = true,
  arguments = { options.task },
  options = place,

  run = function(db, args)
    return db:move(args.task_id, options.pick(args, place))
  end,

  render = function(task)
    local where = task.parent_task_id and "under " .. task.parent_task_id or "at the top"
    if not task.moved then
      return ("%s is %s already"):format(show.name(task), where)
    end
    local left = task.old_parent and ("it left %s, which is %s"):format(task.old_parent.id, task.old_parent.status)
    return show.effect(show.join("\n", ("%s, %s"):format(show.outcome("moved", task), where), left), task)
  end,
})
