-- When the worker may start jobs, given how the last ones ended. docs/work.md has the rules.
local errors = require "plandb.base.errors"
local steady = require("plandb.native.system").steady
local text = require "plandb.base.text"
local time = require "plandb.base.time"

local RENEWALS_PER_LEASE = 3

---@class plandb.Failure
---@field task_id string
---@field attempt integer
---@field review? integer

---@class plandb.Breaker
---@field owed plandb.Failure[] the attempts that are to be given back
---@field due_at number when it may have something new to say
---@field private outage plandb.Outage
---@field private streak plandb.Failure[] those that have cost an attempt since the last success
---@field private suspects table<string, boolean> the tasks that have failed since then
---@field private at_fault table<string, boolean> tasks that failed where another then succeeded
---@field private tried table<string, boolean> the tasks that have had their turn in this round of an outage
---@field private is_tripped? boolean
---@field private turn_renewed? number set while it has the one job that tries
local Breaker = {}
Breaker.__index = Breaker

---@param db plandb.Database
---@param settings plandb.WorkSettings
---@param setbacks? plandb.Setbacks if the jobs are reviews
---@return plandb.Breaker
function Breaker.new(db, settings, setbacks)
  local name = settings.runner and settings.runner.name or settings.argv[1]:match("[^/]*$")
  local identity = settings.runner and name or require("plandb.native.text").sha256(table.concat(settings.argv, "\0"))
  local outage = require("plandb.services.outage").new(db, name, identity, settings.lease)
  if settings.try_now then
    outage:clear()
  end
  local self = { db = db, settings = settings, name = name, outage = outage, began = db:clock(), due_at = math.huge }
  self.owed, self.streak, self.suspects, self.at_fault, self.tried = {}, {}, {}, {}, {}
  self.setbacks = setbacks
  return setmetatable(self, Breaker)
end

---@private
function Breaker:give_back_streak()
  table.move(self.streak, 1, #self.streak, #self.owed + 1, self.owed)
  self.streak = {}
end

---Work succeeds, here or in another worker. If that ends an outage, its failures cost nothing; but those tasks are not
---taken for an outage a second time.
---@private
function Breaker:recover()
  if self.is_tripped then
    self:give_back_streak()
    require("plandb.base.json").merge(self.at_fault, self.suspects)
  end
  self.streak, self.suspects, self.tried, self.is_tripped = {}, {}, {}, nil
end

---@class plandb.Permit
---@field is_trial? boolean it is for the one job that tries during an outage
---@field is_after_outage? boolean its job begins after the outage did, so its end says whether that is over
---@field avoided? table<string, boolean> tasks to take only if there is no other: one of them may be the cause

---Asks to start a job.
---@return plandb.Permit? permit
---@return string? pause why not, in words
---@return plandb.Error? failure once its patience is at an end
function Breaker:admit()
  local record = self.outage:get()
  self.due_at = math.huge
  if not record and self.is_tripped then
    self:recover()
  end
  if not record or record.is_easing then
    return { is_after_outage = record ~= nil }
  end
  local patience_left = (math.max(record.since, self.began) - self.db:clock()) / 1000 + self.settings.patience
  local time_left = self.outage:time_left(record)
  if record.trier and time_left > 0 then -- that job may yet end it
    self.due_at = steady() + time_left
    return nil
  elseif patience_left <= 0 then
    local failure = errors.new(
      "limit",
      ("%s has been unavailable since %s: %s"):format(self.name, time.format(record.since), record.cause),
      "start the worker again later, or with a longer --patience; --try-now ends a pause"
    )
    return nil, nil, failure
  elseif time_left == 0 and not self.turn_renewed and self.outage:take_turn(record) then
    self.turn_renewed = steady()
    return { is_trial = true, is_after_outage = true, avoided = next(self.tried) and self.tried or nil }
  end
  self.due_at = steady() + math.min(patience_left, time_left > 0 and time_left or math.huge)
  local pause = ("%s until %s: %s"):format(self.name, time.format(record.retry_at), text.line(record.cause, 200))
  return nil, time_left > 0 and pause or nil
end

---@return number # when `renew` is due
function Breaker:renew_at()
  return (self.turn_renewed or math.huge) + self.settings.lease / RENEWALS_PER_LEASE
end

function Breaker:renew()
  if steady() >= self:renew_at() then
    self.outage:renew_turn()
    self.turn_renewed = steady()
  end
end

---@param permit plandb.Permit
---@param is_easing? boolean
function Breaker:hand_in(permit, is_easing)
  if permit.is_trial then
    self.outage:end_turn(is_easing)
    permit.is_trial, self.turn_renewed = nil, nil
  end
end

---Every task that is ready has had its turn.
function Breaker:begin_round()
  self.tried = {}
end

---The service has answered a job that is still running, so the others need not wait for its end.
---@param permit plandb.Permit
function Breaker:sees_life(permit)
  if permit.is_trial and not permit.has_shown_life then
    self:hand_in((self.outage:get() or {}).is_suspected and {} or permit, true)
    permit.has_shown_life = true
  end
end

---@private
---@param permit plandb.Permit
---@param task_id string
---@param news table for plandb.Outage
function Breaker:pause(permit, task_id, news)
  self.outage:extend(news, permit.is_trial or false)
  self.tried[task_id] = true
  if permit.is_trial then
    permit.is_trial, self.turn_renewed = nil, nil
  end
end

---@private
---@param task_id string that has just had its turn
---@return boolean
function Breaker:is_round_over(task_id)
  local wanted = { kind = self.settings.kind, tag = self.settings.tag }
  if self.setbacks then
    wanted.review, wanted.except = true, self.setbacks:passed_over(self.tried)
    table.insert(wanted.except, task_id)
    return self.db:outlook(wanted).reason ~= "ready"
  end
  wanted.limit = math.min(#require("plandb.base.json").keys(self.tried) + 2, 10000)
  for _, task in ipairs(self.db:candidates(wanted)) do
    if not self.tried[task.id] and task.id ~= task_id then
      return false
    end
  end
  return true
end

---@private
---@param permit plandb.Permit
---@param task {id: string, attempt: integer}
---@param error string
---@return boolean is_free whether it is put down to an outage
function Breaker:count_failure(permit, task, error)
  local record, limit = self.outage:get(), self.settings.breaker
  local is_first, suspects = not self.suspects[task.id], #require("plandb.base.json").keys(self.suspects)
  local is_suspected = record and record.is_suspected
  local trips = limit > 0 and not is_suspected and is_first and suspects + 1 >= limit
  local news = { cause = "one task after another fails; the last with: " .. error, is_suspected = true }
  if trips then
    require("plandb.base.json").merge(self.tried, self.suspects)
    self:give_back_streak()
  end
  if trips or is_suspected then
    news.at_once = not is_first and not self:is_round_over(task.id)
    self:pause(permit, task.id, news)
    self.is_tripped = true
  elseif record and permit.is_after_outage then -- the service was there to fail it
    self.outage:clear()
  end
  local is_free = is_first and (trips or is_suspected) or false
  self.suspects[task.id] = true
  self.streak[#self.streak + 1] = not is_free and { task_id = task.id, attempt = task.attempt, review = task.review }
    or nil
  return is_free
end

---Takes note of how a job ended, before that is reported.
---@param permit plandb.Permit
---@param task {id: string, attempt: integer}
---@param ending plandb.Ending
---@return plandb.Ending # as it is to be reported
function Breaker:judge(permit, task, ending)
  if ending.kind == "outage" or ending.outage then
    self:pause(permit, task.id, ending.outage or ending)
  elseif ending.kind == "failed" and not self.at_fault[task.id] then
    if self:count_failure(permit, task, ending.cause) then
      ending = { kind = "outage", cause = ending.cause }
    end
  elseif ending.is_success or ending.kind == "failed" then
    local record = self.outage:get()
    if
      record
      and (permit.is_after_outage or record.is_suspected)
      and (ending.is_success or not record.is_suspected)
    then
      self.outage:clear()
    end
    if ending.is_success then
      self:recover()
    end
  end
  self:hand_in(permit)
  return ending
end

---A suspicion is this worker's own, and should not outlast it.
function Breaker:close()
  if self.is_tripped and (self.outage:get() or {}).is_suspected then
    self.outage:clear()
  end
end

return Breaker
