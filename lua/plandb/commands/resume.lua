local kit = require "plandb.kit"
local plandb = require "plandb"

local options, show = kit.options, kit.show

local HOLDERS_SHOWN = 20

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

---What an agent needs that has forgotten its name, or has come in another's place.
---@param idle table
---@param args table
---@return string?
local function who_holds_what(idle, args)
  local first = (idle.holders or {})[1]
  if not first then
    return nil
  end
  local id, name = "ID", "NAME"
  if idle.remaining.running == 1 then
    id, name = first.id, plandb.text.shell_word(first.agent_id)
  end
  return show.join(
    "\n",
    "others hold:",
    show.holdings(idle.holders),
    idle.remaining.running > #idle.holders and "  and more: plandb status --all",
    "if that is you: plandb resume --agent " .. name,
    ("to take over from one that has gone: %s && %s"):format(
      show.follow_up(("pause %s --force"):format(id), args),
      show.follow_up("go " .. id, args)
    )
  )
end

plandb.command("resume", {
  summary = "Show again the work order of the task that you hold",
  description = "It claims nothing. With an id, it shows that task's order, whoever holds it.\n"
    .. "If you hold nothing, it lists who holds what, and how to take a task over.",
  group = "The loop",
  cuts = true,
  arguments = { options.own_task },
  options = {
    full = { type = "boolean", help = "Cut nothing from a long work order" },
    review = { type = "boolean", help = "The review that you hold, even if you also hold a task" },
  },

  run = function(db, args)
    local held = db:held()
    local task = args.task_id and db:get(args.task_id) or not args.review and latest(held) or latest_reviewed(db)
    if not task then
      local idle = kit.idle(db:outlook())
      idle.holders = not args.review and db:holdings { limit = HOLDERS_SHOWN } or nil
      return idle
    end
    local order = kit.order(db, task, args.full, args.will_cut)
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
    local lack = "you hold no " .. (args.review and "review" or "task")
    return show.join("\n", lack, who_holds_what(data, args), "next: " .. next_step)
  end,
})
