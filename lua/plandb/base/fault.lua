-- Errors that say where in a plan they are. A parser knows a line. The builder knows only a table and a key;
-- source.lua finds the line for those, so a sound plan pays nothing for positions.
local errors = require "plandb.base.errors"
local text = require "plandb.base.text"

local fault = {}

local QUOTED_COLUMNS = 60

---Refuses the value `container[key]`, or the container itself when there is no key.
---@param container table
---@param key string|integer|nil
---@param message string
---@param hint string
---@param code? string
function fault.at(container, key, message, hint, code)
  local problem = errors.new(code or "bad_request", message, hint)
  problem.place = { container = container, key = key }
  error(problem)
end

---Refuses a line of the text that is being parsed.
---@param line integer
---@param message string
---@param hint string
---@param code? string
function fault.on_line(line, message, hint, code)
  local problem = errors.new(code or "bad_request", message, hint)
  problem.line = line
  error(problem)
end

---Users' words as a message shows them: quoted, short and safe to print.
---@param words string
---@return string
function fault.quote(words)
  return '"' .. text.line(words, QUOTED_COLUMNS) .. '"'
end

return fault
