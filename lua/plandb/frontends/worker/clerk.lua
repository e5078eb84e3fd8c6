-- A copy of this program that runs the worker's errands, one at a time, with the plugins as they were when it began.
local Fibers = require "plandb.frontends.worker.fibers"
local channel = require "plandb.native.channel"
local errors = require "plandb.base.errors"
local frames = require "plandb.frontends.server.frames"
local system = require "plandb.native.system"

---@class plandb.Clerk
---@field descriptor? integer nil once it has ended
---@field busy_since? number
---@field fingerprint string of its plugins
---@field private answer? table
local Clerk = {}
Clerk.__index = Clerk

---@param location string the database's
---@param fingerprint string
---@return plandb.Clerk
function Clerk.start(location, fingerprint)
  local before = os.getenv("PLANDB_DB")
  system.setenv("PLANDB_DB", location) -- not as an argument, where every user of the machine could read a password
  local descriptor, pid = channel.spawn(require("plandb.base.invocation").program, "serve-calls")
  system.setenv("PLANDB_DB", before)
  if not descriptor then
    errors.raise("busy", "cannot start a process for the plugins: " .. pid)
  end
  local self = { descriptor = descriptor, pid = pid, read = frames.reader(descriptor), fingerprint = fingerprint }
  return setmetatable(self, Clerk)
end

---Ends it, with any hook that it is running.
function Clerk:dismiss()
  if self.descriptor then
    if self.busy_since then
      channel.interrupt(self.pid)
    end
    channel.close(self.descriptor)
    channel.reap(self.pid)
    self.descriptor = nil
  end
end

---Reads what it has sent, without blocking.
function Clerk:listen()
  while self.descriptor and system.is_ready(self.descriptor, "read") do
    local answer, body = self.read()
    if answer then
      self.answer, self.body = answer, body
    elseif answer == nil then
      self:dismiss()
    end
  end
end

---In a fiber: has it run an errand.
---@param header table
---@param body? string
---@param is_moot? fun(): boolean whether the errand has lost its point
---@return table reply
---@return string body
function Clerk:call(header, body, is_moot)
  frames.write(self.descriptor, { id = 1, job = "plandb.frontends.worker.errands", header = header }, body)
  Fibers.await(function()
    if not self.answer and is_moot and is_moot() then
      self:dismiss()
    end
    return self.answer or not self.descriptor
  end)
  local answer = self.answer
  self.answer = nil
  if not answer then
    errors.raise("refused", "the process that ran the plugins ended in the middle of it", "see what it printed above")
  elseif answer.failure then
    local failure = answer.failure
    errors.raise(failure.code, failure.message, type(failure.hint) == "string" and failure.hint or nil)
  end
  return answer.reply, self.body
end

return Clerk
