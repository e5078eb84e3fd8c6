local kit = require "plandb.kit"
local plandb = require "plandb"

local show = kit.show

---@param db plandb.Database
---@param args table
---@return string[] ids each once
local function wanted(db, args)
  if args.all then
    local ids = {}
    for index, task in ipairs(db:attention({ kind = "failed" }).tasks) do
      ids[index] = task.id
    end
    return ids
  end
  local named = table.move(args.task_ids, 1, #args.task_ids, args.task_id and 2 or 1, { args.task_id })
  local ids, seen = {}, {}
  for _, name in ipairs(named) do
    local id = db:get(name).id
    if not seen[id] then
      ids[#ids + 1], seen[id] = id, true
    end
  end
  return ids
end

plandb.command("task retry", {
  summary = "Give failed tasks another attempt, now",
  description = "If one of several cannot be retried, none is.",
  example = "plandb retry ID OTHER",
  group = "Tasks",
  writes = true,
  arguments = {
    { name = "task_id", flag = "task", aliases = { "id" }, help = "The task's id" },
    { name = "task_ids", flag = "ids", type = "list", rest = true, help = "More ids; the reply is then a list" },
  },
  options = { all = { type = "boolean", help = "Every task that has failed for good" } },

  run = function(db, args)
    local has_several = args.task_ids and #args.task_ids > 0
    if args.all and (args.task_id or has_several) then
      kit.usage("task retry takes ids or --all, not both", "leave one of them out")
    elseif not args.all and not has_several then
      if not args.task_id then
        kit.usage("task retry needs ID, or --all", "plandb list --status failed shows the ids")
      end
      local task = db:retry(args.task_id)
      return task.flow and not db.dry_run and db:get(task.id) or task -- it has run since
    end
    return db:transaction(function()
      local retried = {}
      for index, id in ipairs(wanted(db, args)) do
        retried[index] = db:retry(id)
      end
      return plandb.json.array(retried)
    end)
  end,

  render = function(reply)
    if reply.id then
      return show.join("\n", show.outcome("retrying", reply), reply.flow and reply.status == "failed" and reply.error)
    elseif #reply == 0 then
      return "no task has failed for good"
    end
    return show.labelled("retrying " .. plandb.text.count(#reply, "task"), reply)
  end,
})
