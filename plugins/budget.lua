-- Refuses claims once the project's attempts and reviews, failed ones too, have reached a cap on cost or tokens.
-- An attempt that reports no cost as usage counts the one in its result, as in --result '{"cost": 0.42}'.
--   cap     the most to spend (default 100; none if only tokens is given)
--   tokens  the most tokens, in and out together (default: no limit)
--   field   the result's field that holds the cost (default "cost")
local plandb = require "plandb"

local options = plandb.settings(..., "cap tokens field")
local cap, tokens, field = options.cap or not options.tokens and 100 or nil, options.tokens, options.field or "cost"
assert(not cap or type(cap) == "number" and cap >= 0, "cap must be a number")
assert(
  not tokens or type(tokens) == "number" and math.tointeger(tokens) and tokens >= 0,
  "tokens must be a whole number"
)
assert(type(field) == "string", "field must be a name")

local MAX_COST = 1e9 -- of one attempt, in the ledger
local LAPSED = { lease_lost = true, timed_out = true }

---@param result any
---@return number? nil if it names none
local function cost_in(result)
  local cost = type(result) == "table" and tonumber(result[field])
  return cost and cost > 0 and math.min(cost, MAX_COST) or nil
end

---Puts a result's cost in the ledger, which holds one cost an attempt: so usage that is reported later replaces it.
---It replaces only what a refused result of the same attempt put there.
---@param db plandb.Database
---@param attempt table
---@param cost number
---@param is_refused? boolean
local function charge(db, attempt, cost, is_refused)
  local store, key = db:store("budget"), "refused " .. attempt.task_id
  local known, refused = attempt.usage and attempt.usage.cost, store:get(key)
  if not known or refused and refused.attempt == attempt.attempt and refused.cost == known then
    local usage = db:record_usage(attempt.task_id, { attempt = attempt.attempt, usage = { cost = cost } })
    if is_refused or refused then
      store:set(key, is_refused and { attempt = attempt.attempt, cost = usage.cost } or nil)
    end
  end
end

---@param db plandb.Database
---@param task table that was handed in
---@return number cost that the ledger has no place for, as of an imported task or a second report on one claim
local function charge_result(db, task)
  local first_rows, last_done = {}, nil
  for _, row in ipairs(db:attempts(task.id)) do
    first_rows[row.attempt] = first_rows[row.attempt] or row
    last_done = row.outcome == "done" and row or last_done
  end
  local claim = last_done and first_rows[last_done.attempt]
  if claim and (claim == last_done or LAPSED[claim.outcome]) then
    charge(db, claim, cost_in(task.result))
    return 0
  end
  return last_done and last_done.usage and last_done.usage.cost and 0 or cost_in(task.result)
end

---@param db plandb.Database
---@param after? integer an event's id; nil for all time
---@return table[] tasks handed in since, with a cost in their result
---@return integer through the latest event
local function handed_in(db, after)
  local latest, tasks = db:events({ newest = true, limit = 1 })[1], {}
  local function consider(task)
    tasks[#tasks + 1] = cost_in(task.result) and task or nil
  end
  for _, task in ipairs(after and {} or db:list { status = { "done", "done_partial", "in_review" } }) do
    consider(task)
  end
  -- Work counts when it is handed in, since a review or a gate that sends it back refunds nothing.
  local handing_in = { task_completed = false, gate_reached = false, review_requested = true }
  for event_type, reviewed in pairs(after and handing_in or {}) do
    for _, event in ipairs(db:events { type = event_type, after = after }) do
      local task = db:get(event.task_id)
      local has_passed_gate = event_type == "task_completed" and event.payload.gate
      if not event.payload.rolled_up and not has_passed_gate and task.requires_review == reviewed then
        consider(task)
      end
    end
  end
  return tasks, latest and latest.id or 0
end

---Reads only what was handed in since the last time, by whichever process.
---@param db plandb.Database
---@return number cost
---@return integer tokens
local function spent(db)
  local tally = db:store("budget"):update(field, function(old)
    local tasks, through = db:snapshot(function()
      return handed_in(db, old and old.through)
    end)
    local outside_ledger = old and old.spent or 0
    if tasks[1] then
      db:transaction(function()
        for _, task in ipairs(tasks) do
          outside_ledger = outside_ledger + charge_result(db, task)
        end
      end)
    end
    return { spent = outside_ledger, through = through }
  end)
  local usage = db:usage()
  local cost = tally.spent + (usage.cost or 0)
  return math.tointeger(cost) or cost, (usage.input_tokens or 0) + (usage.output_tokens or 0)
end

---@param db plandb.Database
---@param args table of a `done` that was refused
local function charge_refused(db, args)
  local task = args.task_id and db:get(args.task_id) or db:own_task()
  local attempts = db:attempts(task.id)
  local current = attempts[#attempts]
  local is_callers = (db.agent or task.agent_id) == task.agent_id and (args.attempt or task.attempt) == task.attempt
  if current and current.outcome == "running" and is_callers then
    charge(db:with { project = task.project_id }, current, cost_in(args.result), true)
  end
end

-- Around the command, rather than a hook before it, since the plugin that refuses may come first.
plandb.wrap("done", function(inner, db, args)
  local ok, reply = pcall(inner, db, args)
  if ok then
    return reply
  elseif cost_in(args.result) then
    pcall(charge_refused, db, args) -- the refusal is what the caller must hear
  end
  error(reply, 0)
end)

---@param db plandb.Database
local function check(db)
  local cost, used = spent(db)
  if cap and cost >= cap then
    plandb.refuse(("the budget is spent: %g of %g"):format(cost, cap), "raise it: plandb plugin enable budget cap=N")
  elseif tokens and used >= tokens then
    local message = ("the budget is spent: %d of %d tokens"):format(used, tokens)
    plandb.refuse(message, "raise it: plandb plugin enable budget tokens=N")
  end
end

plandb.before("claim", check)
plandb.before("review", check)

plandb.command("budget", {
  summary = "Show how much of the budget is spent",
  writes = true,
  run = function(db)
    local cost, used = spent(db)
    return plandb.json.record("spent cap left tokens_spent tokens_cap tokens_left", {
      spent = cost,
      cap = cap,
      left = cap and math.max(0, cap - cost),
      tokens_spent = used,
      tokens_cap = tokens,
      tokens_left = tokens and math.max(0, tokens - used),
    })
  end,
})
