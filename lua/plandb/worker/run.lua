-- One run of a command: feeding it, collecting what it prints, and stopping it.
local Capture = require "plandb.worker.capture"
local process = require "plandb.native.process"
local steady = require("plandb.native.system").steady

local MIB = 1 << 20
local READS_AT_ONCE = 32 -- more than the largest pipe holds

---@class plandb.Run
---@field child userdata
---@field stdout plandb.Capture
---@field stderr plandb.Capture
---@field log plandb.Capture both, as they came
---@field database string as it was given it
---@field code? integer once it has ended
---@field signal? integer
---@field kill_at? number when patience with SIGTERM ends
local Run = {}
Run.__index = Run

---@param argv string[]
---@param variables table<string, string|integer>
---@param folder? string
---@param input string
---@return plandb.Run? run
---@return string? problem
function Run.start(argv, variables, folder, input)
  local assignments = { folder and "PWD=" .. folder }
  for name, value in pairs(variables) do
    assignments[#assignments + 1] = name .. "=" .. value
  end
  local child, problem = process.spawn(argv, assignments, folder)
  if not child then
    return nil, problem
  end
  local captures = {
    stdout = Capture.new(16 * MIB + 1, 1 << 16),
    stderr = Capture.new(0, 1 << 13),
    log = Capture.new(24 * MIB, 8 * MIB),
  }
  captures.database = variables.PLANDB_DB
  captures.child, captures.input, captures.sent = child, input, child:feed(input, 0)
  return setmetatable(captures, Run)
end

---@private
---@param stream "stdout"|"stderr"
function Run:collect(stream)
  for _ = 1, READS_AT_ONCE do
    local bytes = self.child:read(stream) or ""
    if bytes == "" then
      return
    end
    self[stream]:add(bytes)
    self.log:add(bytes)
  end
end

---What it printed, without the database's password, which it would show by printing its environment.
---@param stream "stdout"|"stderr"|"log"
---@return string
function Run:printed(stream)
  local bytes, shown = self[stream]:text(), require("plandb.text").hide_passwords(self.database)
  return shown == self.database and bytes or (bytes:gsub(self.database:gsub("%p", "%%%0"), (shown:gsub("%%", "%%%%"))))
end

---Does what can be done without blocking.
---@return boolean ended
function Run:advance()
  if self.code then
    return true
  end
  local ended = self.child:ended()
  if ended or steady() >= (self.kill_at or math.huge) then
    self.child:kill("KILL") -- also what it left behind, which would go on with a task that is no longer its own
    self.kill_at = self.kill_at and math.huge
  end
  self.sent = self.child:feed(self.input, self.sent)
  self:collect("stdout")
  self:collect("stderr")
  if ended then
    local child <close> = self.child
    self.code, self.signal = child:reap()
  end
  return ended
end

---Asks its whole process group to end, and makes it if it does not.
---@param grace number seconds
function Run:stop(grace)
  if not self.code then
    self.child:kill("TERM")
    self.kill_at = math.min(self.kill_at or math.huge, steady() + grace)
  end
end

return Run
