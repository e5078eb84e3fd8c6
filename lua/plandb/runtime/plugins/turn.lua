-- The right to deliver to one durable name. A lock decides within a folder, so a deliverer that is killed is replaced
-- at once; a lease in the cursor decides between machines. Every save compares, so one that was replaced moves nothing.
local cursors = require "plandb.runtime.plugins.cursors"
local files = require "plandb.base.files"
local json = require "plandb.base.json"
local random_hex = require "plandb.base.random_hex"
local sha256 = require("plandb.native.text").sha256

local LEASE_MS, RENEWAL_MS = 60 * 1000, 10 * 1000

---@class plandb.Turn
---@field cursor plandb.Cursor to change, and then save
---@field private stored? plandb.Cursor as the plan has it; nil once the turn is over
---@field private lock? file*
---@field tick_at? integer what the hooks have asked for so far
local Turn = {}
Turn.__index = Turn

---@param db plandb.Database
---@param name string
---@return file*|false|nil lock false if another process has it; nil if there is nowhere to put one
---@return string? place what tells this lock from those of other folders and machines
local function lock_for(db, name)
  if db.path == ":memory:" then
    return nil
  end
  local path = ("%s/.plandb/hook-%s.lock"):format(db:folder(), sha256(db.project .. " " .. name):sub(1, 12))
  local ok, lock = pcall(files.try_lock, path)
  if not ok then
    return nil
  elseif not lock then
    return false
  end
  local mark = lock:seek("set") and lock:read("a") or ""
  if mark == "" then -- containers may share both a host's name and a path
    mark = random_hex(8)
    lock:write(mark)
    lock:flush()
  end
  return lock, sha256(mark .. require("plandb.native.system").identity() .. path):sub(1, 16)
end

---@param db plandb.Database whose `project` is an id
---@param name string
---@return plandb.Turn? # nil if another has it
function Turn.take(db, name)
  local lock, place = lock_for(db, name)
  if lock == false then
    return nil
  end
  local self = setmetatable({ db = db, name = name, store = cursors.store(db), lock = lock }, Turn)
  local ok, is_ours = pcall(function()
    local stored = self.store:get(name)
    local holder = stored and stored.holder
    if stored and (not holder or place and holder.place == place or holder.ends_at <= db:clock()) then
      self.stored, self.cursor = stored, json.merge({}, stored)
      self.holder = { id = random_hex(8), place = place }
      self.cursor.deaths = holder and (stored.deaths or 0) + 1 or stored.deaths
      return self:save()
    end
  end)
  if ok and is_ours then
    return self
  elseif lock then
    lock:close()
  end
  return not ok and error(is_ours, 0) or nil
end

---Stores the cursor, and renews the lease or gives it back.
---@param is_last? boolean
---@return boolean is_ours false if the name has been taken over or forgotten
function Turn:save(is_last)
  self.holder.ends_at = self.db:clock() + LEASE_MS
  self.cursor.holder = not is_last and self.holder or nil
  local new = json.decode(json.encode(self.cursor))
  local is_ours = self.stored ~= nil and self.store:swap(self.name, self.stored, new)
  self.stored = is_ours and not is_last and new or nil
  return is_ours
end

---To call now and then while a hook is slow.
function Turn:renew()
  if self.stored and self.holder.ends_at - self.db:clock() < LEASE_MS - RENEWAL_MS then
    self:save()
  end
end

---@return boolean
function Turn:is_ours()
  return self.stored ~= nil
end

function Turn:__close()
  local _ <close> = self.lock
  if self.stored then
    self:save(true)
  end
end

return Turn
