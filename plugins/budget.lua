-- Refuses claims once the costs that results report have reached a cap, as in --result '{"cost": 0.42}'.
--   cap    the most to spend (default 100)
--   field  the result's field that holds the cost (default "cost")
local plandb = require "plandb"

local options = plandb.settings(..., "cap field")
local cap, field = options.cap or 100, options.field or "cost"
assert(type(cap) == "number" and cap >= 0, "cap must be a number")
assert(type(field) == "string", "field must be a name")

---@param task table
---@return number
local function cost_of(task)
  return math.max(0, type(task.result) == "table" and tonumber(task.result[field]) or 0)
end

---@param db plandb.Database
---@param tally? {spent: number, through: integer} the sum as far as an event
---@return {spent: number, through: integer}
local function catch_up(db, tally)
  local latest = db:events({ newest = true, limit = 1 })[1]
  local spent, through = tally and tally.spent or 0, latest and latest.id or 0
  if not tally then
    for _, task in ipairs(db:list { status = { "done", "done_partial", "in_review" } }) do
      spent = spent + cost_of(task)
    end
  end
  -- Work that needs review counts when it is handed in, since a rejection refunds nothing.
  for event_type, reviewed in pairs(tally and { task_completed = false, review_requested = true } or {}) do
    for _, event in ipairs(db:events { type = event_type, after = tally.through }) do
      local task = db:get(event.task_id)
      spent = spent + (not event.payload.rolled_up and task.requires_review == reviewed and cost_of(task) or 0)
    end
  end
  return { spent = spent, through = through }
end

---Reads only what was completed since the last time, by whichever process.
---@param db plandb.Database
---@return number
local function spent(db)
  return db:store("budget"):update(field, function(tally)
    return db:snapshot(function()
      return catch_up(db, tally)
    end)
  end).spent
end

plandb.before("claim", function(db)
  local total = spent(db)
  if total >= cap then
    plandb.refuse(("the budget is spent: %g of %g"):format(total, cap), "raise it: plandb plugin enable budget cap=N")
  end
end)

plandb.command("budget", {
  summary = "Show how much of the budget is spent",
  writes = true,
  run = function(db)
    local total = spent(db)
    return plandb.json.record("spent cap left", { spent = total, cap = cap, left = math.max(0, cap - total) })
  end,
})
