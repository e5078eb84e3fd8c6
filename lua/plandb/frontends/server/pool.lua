-- A server's clerkes. The server itself runs no command and no plugin: it hands each job to an idle clerk.
local channel = require "plandb.native.channel"
local errors = require "plandb.base.errors"
local frames = require "plandb.frontends.server.frames"
local loop = require "plandb.native.loop"
local steady = require("plandb.native.system").steady

local MAX_CLERKS = 32
local SHARE_FROM = 4 -- with this many, a call that may wait joins other parked ones
local IDLE_SECONDS, HEAD_START_SECONDS = 60, 0.5

---@class plandb.PoolClerk
---@field descriptor integer
---@field pid integer
---@field watcher userdata
---@field current? plandb.Call
---@field parked table<plandb.Call, boolean>
---@field due plandb.Call[] parked calls to wake or cancel, once it is free
---@field idle_since number
---@field outdated? boolean it has loaded plugins that have changed since

---@class plandb.Call
---@field job string the module of a plandb.Job
---@field header table
---@field body? string
---@field on_done fun(reply?: table, body?: string, failure?: plandb.Error) not called if it is cancelled while it waits
---@field on_park? fun() called when it first has to wait
---@field check_again? fun() called before it goes on after a wait; if that raises, the call fails so
---@field may_wait? boolean if its body does not show it
---@field ordered? boolean see must_wait
---@field began? number
---@field id? integer
---@field clerk? plandb.PoolClerk
---@field version? integer of the plan, when it last began to run
---@field timer? userdata set while it is parked and not due
---@field cancelled? boolean
---@field abandoned? boolean its clerk was told to drop it
---@field refusal? plandb.Error what `check_again` raised
---@field has_parked? boolean

---@class plandb.Pool
---@field private clerks plandb.PoolClerk[]
---@field private queue plandb.Call[]
local Pool = {}
Pool.__index = Pool

---Lets a parked call go on, once its clerk is free.
---@param call plandb.Call
local function make_due(call)
  if call.timer then
    call.timer:cancel()
    call.timer = nil
    table.insert(call.clerk.due, call)
  end
end

---@param words string[] how to start a clerk
---@param changes plandb.Changes
---@return plandb.Pool
function Pool.new(words, changes)
  local self =
    setmetatable({ words = words, changes = changes, clerks = {}, queue = {}, last_id = 0, version = 0 }, Pool)
  function self.on_change()
    self.version = self.version + 1
    for _, call in ipairs(self:parked_calls()) do
      make_due(call)
    end
    self:dispatch()
  end
  return self
end

---@return plandb.Call[] oldest first
function Pool:parked_calls()
  local calls = {}
  for _, clerk in ipairs(self.clerks) do
    for call in pairs(clerk.parked) do
      calls[#calls + 1] = call
    end
  end
  table.sort(calls, function(a, b)
    return a.id < b.id
  end)
  return calls
end

---@private
---@param clerk plandb.PoolClerk
---@param by_force? boolean
function Pool:remove(clerk, by_force)
  for index, other in ipairs(self.clerks) do
    if other == clerk then
      table.remove(self.clerks, index)
    end
  end
  clerk.watcher:cancel()
  channel.close(clerk.descriptor)
  channel.reap(clerk.pid, by_force)
  if clerk.current then
    clerk.parked[clerk.current] = true
  end
  local failure = errors.new(
    "internal_error",
    "the process that ran this call ended; the server's stderr may say why",
    "check what was done before trying again"
  )
  for call in pairs(clerk.parked) do
    make_due(call)
    if not call.cancelled then
      call.on_done(nil, nil, failure)
    end
  end
end

---@private
---@param call plandb.Call
---@param seconds number
function Pool:park(call, seconds)
  call.clerk.parked[call] = true
  call.timer = loop.after(seconds, function()
    make_due(call)
    self:dispatch()
  end)
  local on_park = not call.has_parked and call.on_park
  -- The first time, nobody may have been listening while it ran.
  if call.cancelled or self.on_idle or not call.has_parked or call.version ~= self.version then
    make_due(call)
  end
  call.has_parked = true
  self.changes:listen(self.on_change, true)
  if on_park then
    on_park()
  end
end

---@private
---@param clerk plandb.PoolClerk
---@param answer table
---@param body string
function Pool:take_answer(clerk, answer, body)
  local call = clerk.current
  clerk.current, clerk.idle_since = nil, steady()
  if answer.parked then
    return self:park(call, answer.parked)
  end
  clerk.parked[call], call.clerk = nil, nil
  if call.has_parked and not self:parked_calls()[1] then
    self.changes:listen(self.on_change, false)
  end
  if call.abandoned and not call.cancelled then
    call.on_done(nil, nil, call.refusal or errors.new("busy", "the server is stopping", "try again when it is back"))
  elseif not call.abandoned then
    local failure = answer.failure
    call.on_done(
      answer.reply,
      body,
      failure and errors.new(failure.code, failure.message, type(failure.hint) == "string" and failure.hint or nil)
    )
  end
end

---@private
---@return plandb.PoolClerk?
function Pool:spawn()
  local descriptor, pid = channel.spawn(table.unpack(self.words))
  if not descriptor then
    return nil
  end
  local clerk, read =
    { descriptor = descriptor, pid = pid, parked = {}, due = {}, idle_since = steady() }, frames.reader(descriptor)
  clerk.watcher = loop.readable(descriptor, function()
    local answer, body = read()
    if answer == nil then
      self:remove(clerk, true)
    elseif answer then
      self:take_answer(clerk, answer, body)
    end
    self:dispatch()
  end)
  table.insert(self.clerks, clerk)
  return clerk
end

---A slow job holds up the calls parked in its clerk. So calls that may wait share a few, and others keep away.
---@private
---@param call plandb.Call
---@return plandb.PoolClerk?
function Pool:free_clerk(call)
  local empty, shared
  for _, clerk in ipairs(self.clerks) do
    local is_free = not clerk.current and not clerk.outdated
    if is_free and next(clerk.parked) then
      shared = shared or clerk
    elseif is_free then
      empty = empty or clerk
    end
  end
  local may_wait = call.may_wait or (call.body or ""):find('"wait"', 1, true) -- a wrong guess costs only time
  return may_wait and #self.clerks >= SHARE_FROM and shared
    or empty
    or #self.clerks < MAX_CLERKS and self:spawn()
    or shared
end

---@private
---@param clerk plandb.PoolClerk
---@param call plandb.Call
---@param message table
---@param body? string
function Pool:send(clerk, call, message, body)
  message.id, clerk.current, call.clerk, call.version = call.id, call, clerk, self.version
  frames.write(clerk.descriptor, message, body) -- if it has died, its watcher finds out
end

---One client may send a call before it has the answer to the one that it builds on. So an ordered call begins only once
---the one before has been answered, has come to wait, or has proved slow.
---@private
---@param call plandb.Call
---@return boolean
function Pool:must_wait(call)
  for _, clerk in ipairs(call.ordered and self.clerks or {}) do
    local earlier = clerk.current
    local patience = earlier
      and earlier.ordered
      and not earlier.has_parked
      and earlier.began + HEAD_START_SECONDS - steady()
    if patience and patience > 0 then
      loop.after(patience, function()
        self:dispatch()
      end)
      return true
    end
  end
  return false
end

---Has a clerk go on with a parked call, or drop it.
---@private
---@param clerk plandb.PoolClerk
---@param call plandb.Call
function Pool:wake(clerk, call)
  call.abandoned = call.cancelled or self.on_idle ~= nil
  if call.check_again and not call.abandoned then
    local ok, failure = pcall(call.check_again)
    if not ok then
      call.abandoned, call.refusal = true, errors.from(failure)
    end
  end
  self:send(clerk, call, { cancel = call.abandoned, changed = call.version ~= self.version })
end

---@private
function Pool:dispatch()
  while self.queue[1] and not self:must_wait(self.queue[1]) do
    local clerk = self:free_clerk(self.queue[1])
    if clerk then
      local call = table.remove(self.queue, 1)
      self:send(clerk, call, { job = call.job, header = call.header }, call.body)
      call.body, call.began = nil, steady()
    elseif self.clerks[1] then
      break
    else
      table.remove(self.queue, 1).on_done(
        nil,
        nil,
        errors.new("busy", "the server cannot start a clerk", "try again; check its limits on open files and processes")
      )
    end
  end
  for _, clerk in ipairs(self.clerks) do
    local call = not clerk.current and table.remove(clerk.due, 1)
    if call then
      self:wake(clerk, call)
    end
  end
  if self.on_idle and not self:is_busy() then
    self.on_idle()
  end
end

---@param call plandb.Call
---@return plandb.Call
function Pool:submit(call)
  self.last_id = self.last_id + 1
  call.id = self.last_id
  table.insert(self.queue, call)
  self:dispatch()
  return call
end

---Stops a call that waits, or has not begun. One that is running is not interrupted: it is stopped if it comes to wait.
---@param call plandb.Call
function Pool:cancel(call)
  call.cancelled = true
  for index, queued in ipairs(self.queue) do
    if queued == call then
      table.remove(self.queue, index)
    end
  end
  make_due(call)
  self:dispatch()
end

---Gives up each call that waits, now or later, and calls `on_idle` once no other is left.
---@param on_idle function
function Pool:drain(on_idle)
  self.on_idle = on_idle
  for _, call in ipairs(self:parked_calls()) do
    make_due(call)
  end
  self:dispatch()
end

---@return boolean # whether a call is running or queued
function Pool:is_busy()
  for _, clerk in ipairs(self.clerks) do
    if clerk.current or clerk.due[1] then
      return true
    end
  end
  return self.queue[1] ~= nil
end

---Lets no present clerk take a new job, so that later ones load the plugins afresh.
function Pool:renew()
  for _, clerk in ipairs(self.clerks) do
    clerk.outdated = true
  end
  self:trim()
end

---Ends the clerks that are outdated or have long been idle.
function Pool:trim()
  for index = #self.clerks, 1, -1 do
    local clerk = self.clerks[index]
    local is_spare = clerk.outdated or index > 1 and steady() - clerk.idle_since > IDLE_SECONDS
    if is_spare and not clerk.current and not next(clerk.parked) then
      self:remove(clerk)
    end
  end
end

function Pool:close()
  while self.clerks[1] do
    self:remove(self.clerks[1], self.clerks[1].current ~= nil)
  end
end

return Pool
