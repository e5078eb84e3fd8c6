-- Noticing commits, by any process, from inside the event loop. It listens only while somebody wants to know.
local loop = require "plandb.native.loop"
local plandb = require "plandb"

---@class plandb.Changes
---@field private path? string
---@field private handle? plandb.Database
---@field private listeners table<function, boolean>
---@field private watchers userdata[]
local Changes = {}
Changes.__index = Changes

local POLL_SECONDS = 0.05 -- where the system cannot notify
local RECHECK_SECONDS = 1 -- where it can: a writer may die between its commit and its notice

---@param path? string --db
---@return plandb.Changes
function Changes.new(path)
  return setmetatable({ path = path, listeners = {}, watchers = {} }, Changes)
end

---The server's own connection, which only reads and runs no plugins. Raises if there is no database.
---@return plandb.Database
function Changes:db()
  self.handle = self.handle or plandb.open(self.path, { plugins = false })
  return self.handle
end

---Keeps a plan's file open, so that its content can be rescued if it goes away; and then lets go of it.
---@return plandb.Database? # nil while there is none
function Changes:hold_file()
  if not self.handle and not pcall(self.db, self) then
    return nil
  end
  local ok, outcome = pcall(self.handle.follow_file, self.handle)
  if ok then
    self.path = self.path and self.handle.path
    return self.handle
  end
  plandb.warn(("%s (%s)"):format(outcome.message, outcome.hint))
  local lost = self.handle
  self.handle = nil
  self:rewatch()
  lost:close()
end

---@private
---@return integer?
function Changes:watch_descriptor()
  return self.handle and next(self.listeners) and self.handle:connection():watch() or nil
end

---@private
function Changes:check()
  local ok, changed = pcall(function()
    return self:db():wait(0)
  end)
  -- After a change there is another look: the listeners' own queries may take the next notice off the descriptor,
  -- and a connection to a server that was made anew has a new one.
  if ok and changed or self:watch_descriptor() ~= self.descriptor then
    self:rewatch()
  end
  for _, listener in ipairs(ok and changed and plandb.json.keys(self.listeners) or {}) do
    listener()
  end
end

---@private
function Changes:rewatch()
  for _, watcher in ipairs(self.watchers) do
    watcher:cancel()
  end
  self.watchers = {}
  self.descriptor = self:watch_descriptor()
  if next(self.listeners) then
    local function check()
      self:check()
    end
    self.watchers[1] = loop.every(self.descriptor and RECHECK_SECONDS or POLL_SECONDS, check)
    self.watchers[2] = loop.after(0, check)
    self.watchers[3] = self.descriptor and loop.readable(self.descriptor, check)
  end
end

---For after a query of one's own, which may have taken a notice off the descriptor.
function Changes:look_again()
  if self.descriptor and not self.next_look then
    self.next_look = loop.after(0, function()
      self.next_look = nil
      self:check()
    end)
  end
end

---@param listener function
---@param wanted boolean
function Changes:listen(listener, wanted)
  local had_any = next(self.listeners) ~= nil
  self.listeners[listener] = wanted or nil
  if had_any ~= (next(self.listeners) ~= nil) then
    self:rewatch()
  end
end

function Changes:close()
  self.listeners = {}
  self:rewatch()
  if self.handle then
    self.handle:close()
  end
end

return Changes
