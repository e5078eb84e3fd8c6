-- One run of a program: feeding it, passing on what it prints, and stopping it.
local process = require "plandb.native.process"
local steady = require("plandb.native.system").steady

local READS_AT_ONCE = 32 -- more than the largest pipe holds

---In each run's environment, so that what it starts can be found even outside its process group.
local MARK, count = "PLANDB_RUN=" .. require "plandb.base.random_hex"(8) .. "-", 0

---@class plandb.RunRequest
---@field argv string[]
---@field variables table<string, string|integer>
---@field folder? string
---@field input string
---@field on_output fun(stream: "stdout"|"stderr", bytes: string)

---@class plandb.Run
---@field child userdata
---@field heard_at number when it last printed
---@field code? integer once it has ended
---@field signal? integer
---@field kill_at? number when patience with SIGTERM ends; set once it has been told to stop
local Run = {}
Run.__index = Run

---@param launch plandb.RunRequest
---@return plandb.Run? run
---@return string? problem
function Run.start(launch)
  count = count + 1
  local assignments = { MARK .. count, launch.folder and "PWD=" .. launch.folder }
  for name, value in pairs(launch.variables) do
    assignments[#assignments + 1] = name .. "=" .. value
  end
  local child, problem = process.spawn(launch.argv, assignments, launch.folder, assignments[1])
  if not child then
    return nil, problem
  end
  return setmetatable({ child = child, launch = launch, heard_at = steady(), sent = child:feed(launch.input, 0) }, Run)
end

---@private
---@param stream "stdout"|"stderr"
function Run:collect(stream)
  for _ = 1, READS_AT_ONCE do
    local bytes = self.child:read(stream) or ""
    if bytes == "" then
      return
    end
    self.heard_at = steady()
    self.launch.on_output(stream, bytes)
  end
end

---Does what can be done without blocking.
function Run:advance()
  if self.code then
    return
  end
  local ended = self.child:ended()
  if ended or steady() >= (self.kill_at or math.huge) then
    -- Also what it left behind, which would go on with a task that is no longer its own. A run that ends by itself may
    -- have set a server free on purpose.
    self.child:kill("KILL", self.kill_at ~= nil)
    self.kill_at = self.kill_at and math.huge
  end
  self.sent = self.child:feed(self.launch.input, self.sent)
  self:collect("stdout")
  self:collect("stderr")
  if ended then
    local child <close> = self.child
    self.code, self.signal = child:reap()
  end
end

---Asks all its processes to end, and makes them if they do not.
---@param grace number seconds
function Run:stop(grace)
  if not self.code then
    if not self.kill_at then
      self.child:kill("TERM", true)
    end
    self.kill_at = math.min(self.kill_at or math.huge, steady() + grace)
  end
end

---@return string
function Run:how_it_ended()
  return self.signal and ("ended by signal %d"):format(self.signal) or ("exit status %d"):format(self.code)
end

return Run
