local kit = require "plandb.kit"
local plandb = require "plandb"

local options, show = kit.options, kit.show

---@param held table[]
---@return table? the one claimed last
local function latest(held)
  local newest = held[1]
  for _, task in ipairs(held) do
    newest = task.claimed_at >= newest.claimed_at and task or newest
  end
  return newest
end

---@param db plandb.Database
---@return table? task whose review it claimed last
local function latest_reviewed(db)
  local newest
  for _, review in ipairs(db:held_reviews()) do
    newest = newest and newest.started_at > review.started_at and newest or review
  end
  return newest and db:get(newest.task_id)
end

plandb.command("resume", {
  summary = "Show again the work order of the task that you hold",
  description = "It claims nothing. With an id, it shows that task's order, whoever holds it.",
  group = "The loop",
  arguments = { options.own_task },
  options = {
    full = { type = "boolean", help = "Cut nothing from a long work order" },
    review = { type = "boolean", help = "The review that you hold, even if you also hold a task" },
  },

  run = function(db, args)
    local held = db:held()
    local task = args.task_id and db:get(args.task_id) or not args.review and latest(held) or latest_reviewed(db)
    if not task then
      return kit.idle(db:outlook())
    end
    local order = kit.order(db, task, args.full)
    order.also_held = {}
    for _, other in ipairs(held) do
      order.also_held[#order.also_held + 1] = other.id ~= task.id and other.id or nil
    end
    return order
  end,

  render = function(data, args)
    if data.task then
      return show.order(data, args)
    end
    local next_step = show.follow_up(args.review and "go --review" or "go", args)
    return ("you hold no %s\nnext: %s"):format(args.review and "review" or "task", next_step)
  end,
})
