-- The pause that all the workers of one runner share. It is a record in the plan, so `status` can show it.
local json = require "plandb.base.json"
local time = require "plandb.base.time"

local FIRST_DELAY_MS, LONGEST_DELAY_MS = 1000, 15 * 60 * 1000
local STORE, PREFIX = "work", "outage "
local SHOWN_PAST_MS = 5000

---Times are epoch milliseconds.
---@class plandb.OutageRecord
---@field runner string
---@field cause string
---@field since integer
---@field delay integer the last back-off
---@field retry_at integer
---@field trying_until? integer the lease of the one job that tries
---@field trier? string its worker
---@field is_suspected? boolean it is known only by failures in a row
---@field is_easing? boolean the service has answered that job, so others may start; none has ended well yet

---@class plandb.Outage
---@field private key string
---@field private name string this worker's, since workers may share an agent's
local Outage = {}
Outage.__index = Outage

---@param db plandb.Database
---@param runner string as it is shown
---@param identity string what tells it from others
---@param lease number seconds
---@return plandb.Outage
function Outage.new(db, runner, identity, lease)
  local self = { db = db, store = db:store(STORE), runner = runner, key = PREFIX .. identity }
  self.name, self.lease_ms = require "plandb.base.random_hex"(8), math.ceil(lease * 1000)
  return setmetatable(self, Outage)
end

---@param record plandb.OutageRecord
---@return integer # until when some worker vouches for it
local function horizon(record)
  return math.max(record.retry_at, record.trying_until or 0)
end

---@private
---@param record? plandb.OutageRecord
---@return plandb.OutageRecord? # nil if nobody has tried for long, so that it says nothing about now
function Outage:if_current(record)
  return record and self.db:clock() <= horizon(record) + LONGEST_DELAY_MS and record or nil
end

---@return plandb.OutageRecord?
function Outage:get()
  return self:if_current(self.store:get(self.key))
end

---@private
---@param change fun(record: plandb.OutageRecord)
function Outage:change_own(change)
  self.store:update(self.key, function(record)
    if record and record.trier == self.name then
      change(record)
    end
    return record
  end)
end

---@alias plandb.OutageNews {cause: string, reset_at?: integer, is_suspected?: boolean, at_once?: boolean}

---@private
---@param old? plandb.OutageRecord
---@param news plandb.OutageNews
---@param was_trying boolean
---@return plandb.OutageRecord
function Outage:extended(old, news, was_trying)
  local now = self.db:clock()
  local record = json.merge({}, old or { runner = self.runner, since = now, retry_at = now })
  if not old or was_trying or old.is_easing then
    if not news.at_once then
      record.delay = old and math.min(old.delay * 2, LONGEST_DELAY_MS) or FIRST_DELAY_MS
    end
    record.delay = record.delay or FIRST_DELAY_MS
    record.retry_at = math.max(record.retry_at, news.at_once and now or now + record.delay)
    record.cause, record.is_suspected = news.cause, news.is_suspected
    record.trier, record.trying_until, record.is_easing = nil, nil, nil
  end
  if news.reset_at and news.reset_at > now then
    local stated = math.ceil(news.reset_at)
    record.retry_at = was_trying and math.max(stated, now + FIRST_DELAY_MS) or math.max(stated, record.retry_at)
    record.cause, record.is_suspected = news.cause, nil
  end
  return record
end

---Begins the pause, which is an event, or makes it longer. Jobs already running add nothing but a stated reset.
---@param news plandb.OutageNews
---@param was_trying boolean whether this is what came of the one job that tried
function Outage:extend(news, was_trying)
  self.db:transaction(function()
    local old
    local record = self.store:update(self.key, function(stored)
      old = self:if_current(stored)
      return self:extended(old, news, was_trying)
    end)
    if not old then
      local payload = { runner = self.runner, cause = record.cause, retry_at = time.format(record.retry_at) }
      self.db:record_event("runner_paused", { payload = payload })
    end
  end)
end

---@param record plandb.OutageRecord as `get` gave it
---@return number seconds until one job may try; 0 if it may now
function Outage:time_left(record)
  return math.max(0, horizon(record) - self.db:clock()) / 1000
end

---@param record plandb.OutageRecord as `get` gave it
---@return boolean taken false if another worker was quicker
function Outage:take_turn(record)
  local taken =
    json.merge(json.merge({}, record), { trier = self.name, trying_until = self.db:clock() + self.lease_ms })
  return self.store:swap(self.key, record, taken)
end

function Outage:renew_turn()
  self:change_own(function(record)
    record.trying_until = self.db:clock() + self.lease_ms
  end)
end

---@param is_easing? boolean
function Outage:end_turn(is_easing)
  self:change_own(function(record)
    record.trier, record.trying_until, record.is_easing = nil, nil, is_easing
    record.retry_at = math.max(record.retry_at, self.db:clock())
  end)
end

function Outage:clear()
  self.store:set(self.key, nil)
end

---The runners that are paused now.
---@param db plandb.Database
---@return {runner: string, cause: string, since: string, retry_at: string, trying: boolean}[]
function Outage.list(db)
  local store, paused = db:store(STORE), {}
  for _, key in ipairs(store:keys()) do
    local record = key:sub(1, #PREFIX) == PREFIX and store:get(key)
    if record and not record.is_easing and db:clock() <= horizon(record) + SHOWN_PAST_MS then
      paused[#paused + 1] = json.record("runner cause since retry_at trying", {
        runner = record.runner,
        cause = record.cause,
        since = time.format(record.since),
        retry_at = time.format(record.retry_at),
        trying = record.trier ~= nil,
      })
    end
  end
  return paused
end

return Outage
