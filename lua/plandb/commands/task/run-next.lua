local kit = require "plandb.kit"
local plandb = require "plandb"

local options, show = kit.options, kit.show

plandb.command("task run-next", {
  summary = "Put a ready task at the head of the queue, by raising its priority",
  group = "Tasks",
  writes = true,
  arguments = { options.task },

  run = function(db, args)
    local task = db:get(args.task_id)
    if task.status ~= "ready" then
      local message = ("%s is %s, and only a ready task stands in the queue"):format(task.id, task.status)
      kit.raise("conflict", message, "plandb show " .. task.id)
    end
    local head = db:list({ project = task.project_id, status = "ready", order = "priority", limit = 1 })[1]
    return head and head.id ~= task.id and db:update(task.id, { priority = head.priority + 1 }) or task
  end,

  render = function(task)
    return ("%s goes next, with priority %d"):format(show.name(task), task.priority)
  end,
})
