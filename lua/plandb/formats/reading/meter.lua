-- One line on a terminal that says how far a large plan has got. Anywhere else, nothing.
local system = require "plandb.native.system"

local progress = {}

local STEP = 10000
local ERASE = "\r\27[K"
local visible = system.terminal(2) and os.getenv("TERM") ~= "dumb"
local shown = false

---Replaces the line, if the count is large enough to be worth it.
---@param format string
---@param count integer
function progress.show(format, count)
  if visible and count >= STEP then
    io.stderr:write(ERASE, format:format(count))
    shown = true
  end
end

---Shows the count of a loop now and then.
---@param format string
---@param count integer
function progress.tick(format, count)
  if count % STEP == 0 then
    progress.show(format, count)
  end
end

function progress.clear()
  if shown then
    io.stderr:write(ERASE)
    shown = false
  end
end

return progress
