-- The first and last lines of a program's stderr, which are mostly warnings, and the one that says why it ended.
local trouble = require "plandb.frontends.worker.model.trouble"

local KEPT_LINES = 20

---@class plandb.Stderr
---@field private first string[]
---@field private last string[]
local Stderr = {}
Stderr.__index = Stderr

---@return plandb.Stderr
function Stderr.new()
  return setmetatable({ first = {}, last = {} }, Stderr)
end

---@param line string
function Stderr:add(line)
  if line:find("^%s+at ") or not line:find("%w") then -- a stack's frames would push out the error above them
    return
  end
  table.insert(#self.first < KEPT_LINES and self.first or self.last, line)
  if #self.last > KEPT_LINES then
    table.remove(self.last, 1)
  end
end

---@return string[]
function Stderr:lines()
  return table.move(self.last, 1, #self.last, #self.first + 1, { table.unpack(self.first) })
end

---The first line that names a known cause. Indented ones are passed over, since a page of help names them all.
---@return string?
function Stderr:known_cause()
  for _, line in ipairs(self:lines()) do
    if line:find("^%S") and not line:lower():find("^warn") and trouble.cause_in(line) then
      return line
    end
  end
  return nil
end

---@return string? # the last line that speaks of an error, or else the last of all
function Stderr:last_error()
  local lines = self:lines()
  for index = #lines, 1, -1 do
    local words = lines[index]:lower()
    if words:find("error") or words:find("panic") or words:find("fatal") then
      return lines[index]
    end
  end
  return lines[#lines]
end

return Stderr
