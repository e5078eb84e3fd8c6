-- A file in which a job's calls to plandb leave the time, so that --stall can tell a quiet job from a stuck one.

---@class plandb.Pulse
---@field path string
local Pulse = {}
Pulse.__index = Pulse

---@return plandb.Pulse? # nil if there is no room for temporary files; then only output counts
function Pulse.new()
  local ok, path = pcall(os.tmpname)
  return ok and setmetatable({ path = path }, Pulse) or nil
end

---Shows that this process's job is alive. The file is its worker's, so it is never created here.
function Pulse.beat()
  local path = os.getenv("PLANDB_PULSE") or ""
  local file <close> = path ~= "" and io.open(path, "r+b")
  if file then
    file:write(("%020.3f"):format(require("plandb.native.system").steady()))
  end
end

---@return number # by the steady clock; 0 if there was no call
function Pulse:last()
  local file <close> = io.open(self.path, "rb")
  return file and file:read("n") or 0
end

function Pulse:__close()
  os.remove(self.path)
end

return Pulse
