-- The worker's part in plugins' gates: it has what waits there decided, and says what came of its own.
local Fibers = require "plandb.frontends.worker.fibers"
local errors = require "plandb.base.errors"
local gates = require "plandb.services.gates"
local steady = require("plandb.native.system").steady

local AFTER_AN_ERROR = 5

---@class plandb.Gatekeeper
---@field is_busy? boolean
---@field private loop plandb.WorkLoop
---@field private watch plandb.GateWatch
---@field private told? integer the last event that it has looked at
local Gatekeeper = {}
Gatekeeper.__index = Gatekeeper

---@param db plandb.Database
---@return integer
local function latest_event(db)
  local latest = db:events({ newest = true, limit = 1 })[1]
  return latest and latest.id or 0
end

---@param loop plandb.WorkLoop
---@return plandb.Gatekeeper
function Gatekeeper.new(loop)
  return setmetatable({ loop = loop, watch = {}, told = latest_event(loop.db) }, Gatekeeper)
end

---@private
function Gatekeeper:tell_outcomes()
  local db = self.loop.db
  local latest = latest_event(db)
  for _, event_type in ipairs { "task_completed", "task_sent_back" } do
    for _, event in ipairs(db:events { type = event_type, after = self.told, through = latest }) do
      if event.payload and event.payload.gate and self.loop.has_run[event.task_id] then
        self.loop.display:decided(db:get(event.task_id), event.payload.reason)
      end
    end
  end
  self.told = latest
end

---@private
function Gatekeeper:decide()
  local loop = self.loop
  local ok, reply = pcall(Fibers.persist, loop.desk.call, loop.desk, "gates", nil, nil, function()
    return loop.stopping ~= nil
  end)
  reply = ok and reply or { seconds = AFTER_AN_ERROR, problem = not ok and errors.from(reply).message or nil }
  loop.display:state("gates", reply.problem and not loop.stopping and "warning: " .. reply.problem or nil)
  self.watch.due_at, self.is_busy, loop.has_news = steady() + reply.seconds, false, true
end

---@param has_changed boolean whether the plan may have
function Gatekeeper:advance(has_changed)
  if has_changed and self.watch.due_at then
    self:tell_outcomes()
  end
  if
    (has_changed or steady() >= self:due_at())
    and not self:is_held_up()
    and gates.are_due(self.loop.db, self.watch)
  then
    self.is_busy = true
    self.loop.fibers:spawn(function()
      self:decide()
    end)
  end
end

---@private
---@return boolean
function Gatekeeper:is_held_up()
  return self.is_busy or self.loop.stopping ~= nil or self.loop.desk.blocked ~= nil
end

---@return number # when it next needs a turn, even if nothing happens
function Gatekeeper:due_at()
  return not self:is_held_up() and self.watch.due_at or math.huge
end

return Gatekeeper
