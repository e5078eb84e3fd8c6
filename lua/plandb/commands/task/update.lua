local kit = require "plandb.kit"
local plandb = require "plandb"

local options, show = kit.options, kit.show

local fields = options.join(options.task_fields, { title = { help = "What to do, in a line" } })

---@param db plandb.Database
---@param task_id string
---@param parent string
---@param changes table
---@return table task
local function move_and_update(db, task_id, parent, changes)
  local place = parent == "" and { top = true } or { parent_task_id = parent }
  local move = db:prepare("move", plandb.json.merge(place, { task_id = task_id }))
  if not next(changes) then
    return move()
  end
  local update = db:prepare("update", plandb.json.merge(changes, { task_id = task_id }))
  return db:transaction(function()
    update() -- first, since a gate of its own may be what lets it leave its parent
    return move()
  end)
end

plandb.command("task update", {
  summary = "Change a task's fields",
  description = "Other fields stay as they are. Empty text clears a field; tags and files replace the old ones.",
  group = "Tasks",
  writes = true,
  destructive = true,
  arguments = { options.task },
  options = options.join(fields, {
    parent_task_id = { flag = "parent", help = "Move it under this task; empty text moves it to the top" },
  }),

  run = function(db, args)
    local changes = options.pick(args, fields)
    if args.parent_task_id then
      return move_and_update(db, args.task_id, args.parent_task_id, changes)
    elseif #plandb.json.keys(changes) == 0 then
      kit.usage("task update needs a field to change", "plandb task update --help; plandb done reports a result")
    end
    return db:update(args.task_id, changes)
  end,

  render = function(task)
    local outcome = show.outcome("updated", task)
    if task.moved then
      local where = task.parent_task_id and "under " .. task.parent_task_id or "at the top"
      return show.effect(("%s, %s"):format(outcome, where), task)
    end
    return outcome
  end,
})
