-- The snapshots that a long-running command keeps of a plan's file. Another process takes them, as one more reader, so
-- neither the command nor any step waits.
local engine = require "plandb.native.engine"
local files = require "plandb.native.files"
local invocation = require "plandb.base.invocation"
local process = require "plandb.native.process"
local time = require "plandb.base.time"

local INTERVAL_SECONDS = 300
local LARGEST, LARGEST_AT_EXIT = 1 << 30, 64 << 20

---@class plandb.Snapshots
---@field private db? plandb.Database
---@field private due_at number
---@field private child? userdata
local Snapshots = {}
Snapshots.__index = Snapshots

---@return plandb.Snapshots
function Snapshots.new()
  local is_in_job = os.getenv("PLANDB_TASK_ID") and os.getenv("PLANDB_ATTEMPT") -- then its worker sees to it
  return setmetatable({ due_at = is_in_job and math.huge or 0 }, Snapshots)
end

---@param db plandb.Database
---@return number bytes; too many if it is no file
local function size_of(db)
  return db.path:find("^/") and select(2, files.kind(db.path)) or math.huge
end

---Many commands may run on one plan, and one snapshot serves them all.
---@param db plandb.Database
---@return number seconds
local function age_of_newest(db)
  for _, copy in ipairs(engine.list_safe(db.path)) do
    if copy.kind == "snapshot" then
      return (time.now() - time.parse(copy.created_at)) / 1000
    end
  end
  return math.huge
end

---@private
function Snapshots:drop_child()
  local _ <close> = self.child
  self.child = nil
end

---Call it now and then.
---@param db plandb.Database
function Snapshots:advance(db)
  if self.child and self.child:ended() then
    if self.child:reap() ~= 0 and not self.has_warned then
      self.has_warned = true
      require("plandb").warn("no snapshot was kept; " .. (self.child:read("stderr") or ""):gsub("\n.*", ""))
    end
    self:drop_child()
  end
  if self.due_at == math.huge then
    return
  end
  self.db = db
  if self.child or time.steady() < self.due_at or not invocation.program then
    return
  end
  self.due_at = time.steady() + INTERVAL_SECONDS
  if size_of(db) <= LARGEST and age_of_newest(db) > INTERVAL_SECONDS * 0.9 then
    local program = require("plandb.native.system").program() or invocation.program
    self.child = process.spawn({ program, "--no-plugins", "--db", db.path, "backup", "--snapshot" }, {})
  end
end

---The command is ending, with no step left to delay. Only a small plan is worth the wait.
function Snapshots:finish()
  self:drop_child()
  local db = self.db
  if db and size_of(db) <= LARGEST_AT_EXIT then
    pcall(function()
      db:follow_file()
      return db:projects()[1] and db:connection():keep(db.path)
    end)
  end
end

return Snapshots
