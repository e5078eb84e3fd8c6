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

plandb.command("resume", {
  summary = "Show again the work order of the task that you hold",
  description = "It claims nothing. With an id, it shows that task's order, whoever holds it.",
  group = "The loop",
  arguments = { options.own_task },
  options = { full = { type = "boolean", help = "Cut nothing from a long work order" } },

  run = function(db, args)
    local held = db:held()
    local task = args.task_id and db:get(args.task_id) or latest(held)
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
    return data.task and show.order(data, args) or "you hold no task\nnext: " .. show.follow_up("go", args)
  end,
})
