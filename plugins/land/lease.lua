-- One lander at a time. A lock decides within a clone, so a killed one is replaced at once; a lease, between clones.
local plandb = require "plandb"

local SECONDS, RENEWALS = 30, 6

---@class land.Lease
---@field private target land.Target
---@field private lock file*
---@field private record {clone: string, by: string, ends_at: integer}
local Lease = {}
Lease.__index = Lease

---@param db plandb.Database
---@return {clone: string, by: string, ends_at: integer}? # of the lander at work, if there is one
function Lease.current(db)
  local record = db:store("land"):get("lease")
  return record and record.ends_at > db:clock() and record or nil
end

---@private
---@param old? table as it is stored
---@return boolean
function Lease:extend(old)
  local db = self.target.repo.db
  local record = { clone = self.target:clone(), by = db.agent or "default", ends_at = db:clock() + SECONDS * 1000 }
  local is_ours = self.target.store:swap("lease", old, record)
  self.record = is_ours and record or nil
  return is_ours
end

---@param target land.Target
---@return land.Lease? # nil if another is landing
function Lease.take(target)
  local db = target.repo.db
  local self = {
    target = target,
    lock = plandb.files.try_lock(("%s/plandb-%s.lock"):format(target.repo.common, db:get_project().id)),
  }
  if not self.lock then
    return nil
  end
  local old = target.store:get("lease")
  local is_free = not old or old.clone == target:clone() or old.ends_at <= db:clock()
  if is_free and setmetatable(self, Lease):extend(old) then
    return self
  end
  self.lock:close()
end

---Raises if another clone has taken over, as it may after this machine has slept.
function Lease:keep()
  local is_due = self.record.ends_at - self.target.repo.db:clock() < (SECONDS - SECONDS / RENEWALS) * 1000
  if is_due and not self:extend(self.record) then
    plandb.refuse("another lander has taken over, since this one stood still", "plandb land status")
  end
end

function Lease:__close()
  local _ <close> = self.lock
  if self.record then
    pcall(self.target.store.swap, self.target.store, "lease", self.record, nil)
  end
end

return Lease
