local kit = require "plandb.kit"
local plandb = require "plandb"

local MOST = 1000

plandb.command("task titles", {
  summary = "Give the titles of some tasks, passing over those that are gone",
  group = "Understand",
  arguments = { { name = "task_ids", flag = "ids", type = "list", rest = true, required = true, help = "Their ids" } },

  run = function(db, args)
    if #args.task_ids > MOST then
      kit.raise("limit", ("titles takes at most %d ids"):format(MOST), "plandb list gives every task")
    end
    return db:snapshot(function()
      local found = plandb.json.array {}
      for _, id in ipairs(args.task_ids) do
        local ok, task = pcall(db.get, db, id)
        if ok then
          found[#found + 1] = plandb.json.record("id title", { id = task.id, title = task.title })
        elseif kit.error_of(task).code ~= "not_found" then
          error(task, 0)
        end
      end
      return found
    end)
  end,

  render = function(tasks)
    local rows = {}
    for index, task in ipairs(tasks) do
      rows[index] = { task.id, kit.show.title(task.title) }
    end
    return rows[1] and kit.show.columns(rows) or "no such tasks"
  end,
})
