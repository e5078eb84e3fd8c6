-- Moving flows on. There is no daemon: whichever process has just changed the plan, or waits for it, does this.
local errors = require "plandb.base.errors"
local guard = require "plandb.runtime.plugins.guard"
local json = require "plandb.base.json"
local known = require "plandb.runtime.flows.known"

local flows = {}

local ERROR_BYTES = 10000

local is_moving = false

---@param db plandb.Database
---@param state table
---@param message string
---@return boolean was_ours
local function fail(db, state, message)
  local text = require "plandb.base.text"
  return db:advance_flow(state.id, { turn = state.turn, error = text.head(text.safe(message), ERROR_BYTES) })
end

---Runs the function from the top.
---@param db plandb.Database
---@param flow plandb.Flow
---@param state table
---@return table? changes nil if it cannot go on just now
---@return string? failure
local function run(db, flow, state)
  local replay <close> = require("plandb.runtime.flows.replay").new(db, state)
  local input = state.input
  local ok, outcome, place =
    guard.call(flow.plugin, "the flow " .. state.flow, flow.run, replay.face, input == nil and json.object() or input)
  if replay.is_put_off then
    return nil
  elseif replay.is_suspended then -- whatever the function went on to do, having caught that
    return replay.changes
  elseif ok then
    return replay:returns(outcome)
  end
  return nil, (place and not flow.is_built_in and place .. ": " or "") .. outcome.message
end

---@param db plandb.Database
---@param flow plandb.Flow
---@param id string
---@return boolean has_moved by us or by a racer
local function take_turn(db, flow, id)
  local state = db:snapshot(function()
    return db:flow_state(id)
  end)
  if state.flow_stage ~= "due" then
    return true
  end
  local changes, failure = run(db, flow, state)
  if changes then
    local ok, refusal = pcall(db.advance_flow, db, id, changes, { turn = state.turn })
    refusal = not ok and errors.from(refusal)
    if refusal and (errors.is_passing(refusal) or refusal.message:find("passing the gate", 1, true)) then
      return false
    end
    local step = refusal and (changes.tasks[refusal.item] or {}).id
    failure = refusal and (step and "the step " .. step .. " cannot be added: " or "") .. refusal.message
  end
  if failure then
    fail(db, state, failure)
  end
  return changes ~= nil or failure ~= nil
end

---Runs each flow that is due, and those that this makes due, as far as they go. One whose function is not known here
---stays due.
---@param db plandb.Database
---@return boolean has_moved
function flows.move(db)
  if is_moving or db:scope_of_plugins().blocked then
    return false
  end
  is_moving = true
  local _ <close> = setmetatable({}, {
    __close = function()
      is_moving = false
    end,
  })
  local has_moved = false
  repeat
    local any = false
    for _, task in ipairs(db:flows { due = true }) do
      local flow = known.find(db, task.flow)
      any = flow and take_turn(db, flow, task.id) or any
    end
    has_moved = has_moved or any
  until not any
  return has_moved
end

return flows
