-- When the worker claims, and what it does when it gets nothing.
local Fibers = require "plandb.frontends.worker.fibers"
local errors = require "plandb.base.errors"
local json = require "plandb.base.json"
local steady = require("plandb.native.system").steady
local time = require "plandb.base.time"

local RENEWALS_PER_LEASE = 3
local HEAD_START = 0.2 -- seconds that a claim has to itself; after that its hooks are slow, and others go ahead
local AFTER_A_MISS, AFTER_A_REFUSAL, LAST_REFUSAL = 0.05, 1, 3

---@class plandb.Intake
---@field idle? table the outlook, while a claim is not worth trying
---@field claim_at number the earliest for the next
---@field passed_over? string[] the tasks that it would not review, when it last looked
---@field pending table[] the claims under way
---@field private wake_at number when a deadline in the plan may free a task
---@field private refusals integer in a row, with no job running
---@field private version integer counts the changes to the plan
---@field private looked integer the version that `idle` is about
local Intake = {}
Intake.__index = Intake

---@param loop plandb.WorkLoop
---@return plandb.Intake
function Intake.new(loop)
  local settings = loop.settings
  local self = { loop = loop, db = loop.db, pending = {}, claim_at = 0, wake_at = math.huge, version = 0, looked = 0 }
  self.refusals, self.wanted = 0, { lease = settings.lease, kind = settings.kind, tag = settings.tag }
  self.wanted.review = settings.review
  return setmetatable(self, Intake)
end

---The plan has changed, or may have.
function Intake:refresh()
  self.version = self.version + 1
end

function Intake:job_ended()
  self.claim_at = self.pending[1] and self.claim_at or 0
  self:refresh()
end

---Looking takes no write lock, so idle workers do not get in the way of busy ones.
---@private
---@return table outlook
function Intake:look()
  local wanted, retry_at = self.wanted, math.huge
  if self.loop.setbacks then
    self.passed_over, retry_at = self.loop.setbacks:passed_over()
  end
  local outlook =
    self.db:outlook { kind = wanted.kind, tag = wanted.tag, review = wanted.review, except = self.passed_over }
  if outlook.reason == "stuck" and retry_at < math.huge then
    outlook.reason = "waiting"
  end
  self.looked, self.wake_at = self.version, math.min(retry_at, steady() + (outlook.wake_in or math.huge))
  self.idle = outlook.reason ~= "ready" and self.wake_at > steady() and outlook or nil
  return outlook
end

---@return boolean # whether nothing is left that waiting could bring
function Intake:is_at_an_end()
  local reason = self.idle and self.looked == self.version and self.idle.reason
  return #self.pending == 0 and (reason == "finished" or reason == "stuck")
end

---A refusal only stops claiming. It ends the worker once no job is left, and it has proved to be no hiccup.
---@private
---@param refusal? plandb.Error
---@param was_alone? boolean
function Intake:take_refusal(refusal, was_alone)
  local loop = self.loop
  self.refusals = refusal and was_alone and self.refusals + 1 or 0
  if not refusal or loop.stopping then
    loop.display:state("refusal", nil)
  elseif self.refusals >= LAST_REFUSAL and #loop.jobs == 0 and #self.pending == 1 and not loop.settings.follow then
    loop:wind_down("refused", refusal)
  else
    loop.display:state("refusal", "claiming nothing: " .. refusal.message)
  end
end

---@private
---@param permit plandb.Permit
function Intake:claim(permit)
  local loop, version, asked_at, was_alone = self.loop, self.version, steady(), #self.loop.jobs == 0
  local except = loop.setbacks and Fibers.persist(loop.setbacks.passed_over, loop.setbacks)
  local request = { wanted = json.merge({ except = except }, self.wanted), avoided = permit.avoided }
  local ok, claim, order = pcall(Fibers.persist, loop.desk.call, loop.desk, "claim", request, nil, function()
    return loop.stopping ~= nil
  end)
  if ok and claim and claim.task then
    self.claim_at = 0
    self:take_refusal(nil)
    if claim.is_repeat then
      loop.breaker:begin_round()
    end
    return loop:start(json.merge(claim, { order = order, asked_at = asked_at, permit = permit }))
  elseif loop.breaker then
    Fibers.persist(loop.breaker.hand_in, loop.breaker, permit)
  end
  self.claim_at = steady() + (ok and AFTER_A_MISS or AFTER_A_REFUSAL)
  self:take_refusal(not ok and errors.from(claim) or nil, was_alone)
  local outlook = Fibers.persist(self.look, self)
  if ok and claim and outlook.reason == "ready" and version == self.version then -- ready, but not ours to have
    self.idle = outlook
  end
end

---@private
---@param permit plandb.Permit
function Intake:begin_claim(permit)
  local entry = { since = self.loop.clock }
  table.insert(self.pending, entry)
  self.claim_at = steady() + HEAD_START
  self.renewed = self.pending[2] and self.renewed or steady()
  self.loop.fibers:spawn(function()
    self:claim(permit)
    for index, other in ipairs(self.pending) do
      if other == entry then
        table.remove(self.pending, index)
      end
    end
    self.loop.has_news = true
  end)
end

---Starts a claim, if one is worth trying and allowed.
---@param has_room boolean
function Intake:advance(has_room)
  local loop = self.loop
  if (self.idle or self.is_paused) and (self.looked ~= self.version or steady() >= self.wake_at) then
    self:look()
  end
  if self.idle or not has_room or steady() < self.claim_at then
    return
  end
  local permit, failure = {}, nil
  if loop.breaker then
    local pause
    permit, pause, failure = loop.breaker:admit()
    loop.display:state("outage", pause and "paused   " .. pause)
  end
  if failure then
    loop:wind_down("outage", failure)
  elseif permit then
    self:begin_claim(permit)
  elseif not self.is_paused then
    self:look()
  end
  self.is_paused = not permit
end

---A slow `on` hook keeps us from hearing of a claim that has been made, and its lease is already running.
function Intake:renew()
  if steady() < self:renew_at() then
    return
  end
  local asked_at, since = steady(), time.format(self.pending[1].since)
  for _, held in ipairs(self.wanted.review and self.db:held_reviews() or self.db:held()) do
    if (held.claimed_at or held.started_at) >= since then
      local claim = { task_id = held.id or held.task_id, attempt = held.attempt, review = held.number }
      local ok, failure = pcall(self.db.heartbeat, self.db, claim)
      if not ok and errors.is_passing(errors.from(failure)) then
        error(failure)
      end
    end
  end
  self.renewed = asked_at
end

---@return number
function Intake:renew_at()
  return self.pending[1] and self.renewed + self.wanted.lease / RENEWALS_PER_LEASE or math.huge
end

---@return number # when it next needs a turn, even if nothing happens
function Intake:due_at()
  local claim_at = not self.idle and self.claim_at > steady() and self.claim_at or math.huge
  local breaker_at = self.is_paused and not self.idle and self.loop.breaker.due_at or math.huge
  return math.min(claim_at, breaker_at, self.idle and self.wake_at or math.huge)
end

return Intake
