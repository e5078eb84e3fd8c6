-- What a finished run has to report.
local json = require "plandb.json"
local text = require "plandb.text"

local outcome = {}

local RESULT_LIMIT, KEPT_OF_LONG, ERROR_BYTES = 16 << 20, 1 << 14, 4000

---@param bytes string
---@return string
local function as_text(bytes)
  return (text.valid(bytes):gsub("\0", "\u{FFFD}"))
end

---@param whole string
---@return string
local function without_last_line_breaks(whole)
  local last = #whole
  while whole:byte(last) == 10 or whole:byte(last) == 13 do
    last = last - 1
  end
  return whole:sub(1, last)
end

---Stdout as JSON text: as it is if it is JSON, and else as a string.
---@param run plandb.Run
---@param log_name string the artifact that has the exact bytes
---@return string? nil if it printed nothing
function outcome.result(run, log_name)
  local printed = without_last_line_breaks(run:printed("stdout"))
  if not printed:find("%S") then
    return nil
  end
  local result = #printed <= RESULT_LIMIT and (json.check(printed) and printed or json.encode(as_text(printed)))
  if result and #result <= RESULT_LIMIT then
    return result
  end
  local notice = ("[the output was %d bytes, too long for a result; this is its end, and %s has more]\n"):format(
    run.stdout.size,
    log_name
  )
  return json.encode(notice .. as_text(printed:sub(-KEPT_OF_LONG)))
end

---@param run plandb.Run
---@return string
function outcome.error(run)
  local how = run.signal and ("ended by signal %d"):format(run.signal) or ("exit status %d"):format(run.code)
  local said = without_last_line_breaks(run:printed("stderr")):sub(-ERROR_BYTES)
  return said == "" and how or how .. ": " .. as_text(said)
end

return outcome
