-- The worker's hold on one task: renewing its lease, and finding out whether it still has it.
local errors = require "plandb.base.errors"
local steady = require("plandb.native.system").steady
local time = require "plandb.base.time"

local RENEWALS_PER_LEASE = 3

---The events by which a holder ends its own claim.
local REPORTS = {
  task_completed = true,
  review_requested = true,
  gate_reached = true,
  task_failed = true,
  task_released = true,
  task_paused = true,
}

---@class plandb.Hold
---@field is_held boolean
---@field report? string the event by which the job itself ended the claim
---@field reason? string what there is to say about the end of the claim
---@field has_moved_on? boolean the task is cancelled, or on a later attempt
---@field progress? string the last that was reported
---@field private renewed number
---@field private lease_until? integer as the plan has it
local Hold = {}
Hold.__index = Hold

---@param db plandb.Database
---@param task plandb.ClaimedTask
---@param lease number
---@param since number when it was asked for
---@return plandb.Hold
function Hold.new(db, task, lease, since)
  return setmetatable({ db = db, task = task, lease = lease, renewed = since, is_held = true }, Hold)
end

---@private
---@return string? event
---@return string? reason
function Hold:own_report()
  local ending -- the first since our claim: a roll-up, a verdict or another claim may have followed it
  for _, event in ipairs(self.db:events { task_id = self.task.id, newest = true, limit = 50 }) do
    if event.event_type == "task_claimed" and event.payload.attempt == self.task.attempt then
      ending = nil
    elseif REPORTS[event.event_type] or event.event_type == "task_lease_expired" then
      ending = ending or event
    end
  end
  local is_own = ending and ending.agent_id == self.db.agent and not (ending.payload and ending.payload.forced)
  if is_own and REPORTS[ending.event_type] then
    return ending.event_type, ending.payload and (ending.payload.error or ending.payload.reason)
  end
end

function Hold:check()
  local now = self.db:get(self.task.id)
  self.has_moved_on = now.attempt ~= self.task.attempt or now.status == "cancelled"
  if not self.has_moved_on and now.lease_until then
    self.lease_until, self.progress = now.lease_until, now.progress and now.progress .. (now.progress_note or "")
  elseif self.is_held then
    self.report, self.reason = self:own_report()
    self.is_held, self.reason = false, self.reason or not self.report and "it is " .. now.status .. " now" or nil
  end
end

---@return number # by the steady clock
function Hold:renew_at()
  return self.is_held and self.renewed + self.lease / RENEWALS_PER_LEASE or math.huge
end

---@return boolean # whether others may take the task, as far as can be told without the database
function Hold:has_lapsed()
  return self.is_held and steady() > self.renewed + self.lease
end

---@param clock integer the plan's, which may have jumped ahead of the steady one, as after a sleep
function Hold:renew(clock)
  local is_short = self.lease_until and self.lease_until < time.format(clock + math.floor(self.lease * 500))
  if not (self.is_held and (is_short or steady() >= self:renew_at())) then
    return
  end
  local asked_at = steady()
  local claim = { attempt = self.task.attempt, review = self.task.review }
  local ok, reply = pcall(self.db.heartbeat, self.db, self.task.id, claim)
  if ok then
    self.renewed, self.lease_until = asked_at, (reply.review or reply).lease_until
    return
  elseif errors.is(reply) and (reply.code == "not_holder" or reply.code == "conflict") then
    self:check()
  end
  if self.is_held then
    error(reply, 0)
  end
end

return Hold
