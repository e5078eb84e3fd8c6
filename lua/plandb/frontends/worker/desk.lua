-- Where the worker's errands are run. With plugins that is in other processes, so that no hook can delay a renewal, and
-- a change to the plugins takes effect at once. Without any, it is right here.
local Fibers = require "plandb.frontends.worker.fibers"
local errors = require "plandb.base.errors"
local plugins = require "plandb.runtime.plugins"
local registry = require "plandb.runtime.registry"
local steady = require("plandb.native.system").steady

local PATIENCE = 0.1 -- seconds that an errand waits for a busy clerk, before another is started
local MOST_IDLE = 2

---@class plandb.Desk
---@field blocked? plandb.Error why the plugins let nothing be written
---@field is_direct boolean whether errands run in this process
---@field due_at number when an errand that waits for a clerk needs a turn
---@field private fingerprint? string nil if the plugins cannot change
---@field private required? string the plugins that the plan required, when one of them was missing
---@field private clerks plandb.Clerk[]
local Desk = {}
Desk.__index = Desk

---A script that calls `work` may have hooks of its own, which no other process would have.
---@return boolean
function Desk.can_delegate()
  for _, hook in ipairs(registry.hooks) do
    if not hook.plugin then
      return false
    end
  end
  return plugins.enabled and require("plandb.base.invocation").program ~= nil
end

---@param db plandb.Database
---@return plandb.Desk
function Desk.new(db)
  local fingerprint = Desk.can_delegate() and db:scope_of_plugins().folder and plugins.fingerprint(db.path) or nil
  local self = { db = db, clerks = {}, fingerprint = fingerprint, due_at = math.huge }
  self.is_direct = not (fingerprint and plugins.all[1])
  return setmetatable(self, Desk)
end

---@private
---@return boolean # whether we are held back by requirements that have changed since
function Desk:has_new_requirements()
  if not self.required then
    return false
  end
  local ok, names = pcall(self.db.required_plugins, self.db)
  return ok and table.concat(names, "/") ~= self.required
end

---@return boolean changed whether the plugins, or the want of one, have since the last time
function Desk:check_plugins()
  local current = self.fingerprint and plugins.fingerprint(self.db.path)
  if current ~= self.fingerprint then
    self.fingerprint, self.is_direct = current, false
  elseif not self:has_new_requirements() then
    return false
  end
  self.blocked, self.required = nil, nil
  return true
end

---Takes in the clerks' answers, and lets those go that are not needed.
function Desk:listen()
  local kept, idle = {}, 0
  for _, clerk in ipairs(self.clerks) do
    clerk:listen()
    if not clerk.busy_since then
      idle = idle + 1
      if idle > MOST_IDLE or clerk.fingerprint ~= self.fingerprint then
        clerk:dismiss()
      end
    end
    kept[#kept + 1] = clerk.descriptor and clerk or nil
  end
  self.clerks, self.due_at = kept, math.huge
end

---@param sources (userdata|integer)[] gains what to wait for
function Desk:watch(sources)
  for _, clerk in ipairs(self.clerks) do
    sources[#sources + 1] = clerk.descriptor
  end
end

function Desk:close()
  for _, clerk in ipairs(self.clerks) do
    clerk:dismiss()
  end
end

---@private
---@return plandb.Clerk? clerk nil if one will likely be free in a moment
---@return boolean? is_new
function Desk:find_clerk()
  local latest = -math.huge
  for _, clerk in ipairs(self.clerks) do
    if clerk.descriptor and clerk.fingerprint == self.fingerprint then
      if not clerk.busy_since then
        return clerk
      end
      latest = math.max(latest, clerk.busy_since)
    end
  end
  if steady() < latest + PATIENCE then
    self.due_at = latest + PATIENCE
    return nil
  end
  table.insert(self.clerks, require("plandb.frontends.worker.clerk").start(self.db.path, self.fingerprint))
  return self.clerks[#self.clerks], true
end

---@private
---@param reply {blocked: plandb.Error, required?: string}
function Desk:hold_back(reply)
  self.blocked, self.required = errors.new("refused", reply.blocked.message, reply.blocked.hint), reply.required
end

---@private
---@param header table
---@param body? string
---@param is_moot? fun(): boolean
---@return table reply
---@return string? body
function Desk:delegate(header, body, is_moot)
  local clerk, is_new
  Fibers.await(function()
    clerk, is_new = self:find_clerk()
    return clerk
  end)
  clerk.busy_since = steady()
  local _ <close> = setmetatable({}, {
    __close = function()
      clerk.busy_since, self.due_at = nil, 0
    end,
  })
  if is_new and body then -- a long body would block us for as long as its plugins take to load
    clerk:call({ errand = "look" }, nil, is_moot)
  end
  local reply, text = clerk:call(header, body, is_moot)
  if reply.blocked and clerk.fingerprint == self.fingerprint then
    self:hold_back(reply)
  end
  return reply, text
end

---In a fiber: runs one of plandb.frontends.worker.errands.
---@param errand string
---@param request? table
---@param body? string
---@param is_moot? fun(): boolean whether to give it up
---@return table? reply nil if the plugins block it
---@return string? body
function Desk:call(errand, request, body, is_moot)
  self:check_plugins()
  local header = { errand = errand, request = request, agent = self.db.agent, project = self.db.project }
  local reply, text
  if self.is_direct then
    reply, text = require "plandb.frontends.worker.errands"(self.db, header, body or "")
    if reply.blocked then
      self:hold_back(reply)
    end
  else
    reply, text = self:delegate(header, body, is_moot)
  end
  return not reply.blocked and reply or nil, text
end

return Desk
