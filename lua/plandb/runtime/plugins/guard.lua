-- The one way that a plugin's hooks are called: under its limits, and with errors that name its file and line.
local errors = require "plandb.base.errors"
local limits = require "plandb.native.limits"

local guard = {}

local VARIABLES = { cpu_seconds = "PLANDB_HOOK_SECONDS", memory_mb = "PLANDB_HOOK_MB" }
local budget = { cpu_seconds = 5, memory_mb = 256 }

---@param name string for an error
---@param value any
---@return number
local function check_limit(name, value)
  local number = tonumber(value)
  if not (number and number >= 0 and number < 1e9) then
    errors.raise("bad_request", ("%s is '%s'"):format(name, value), "give a number, or 0 for no limit")
  end
  return number
end

---@param changes {cpu_seconds?: number, memory_mb?: number}
function guard.set_limits(changes)
  for name, value in pairs(changes) do
    if not budget[name] then
      errors.raise("bad_request", ("there is no limit named '%s'"):format(name), "there are cpu_seconds and memory_mb")
    end
    budget[name] = check_limit(name, value)
  end
end

---The user's environment has the last word.
---@param name string
---@return number
local function limit(name)
  local setting = os.getenv(VARIABLES[name]) or ""
  return setting ~= "" and check_limit(VARIABLES[name], setting) or budget[name]
end

---@param what string
---@param defined debuginfo of the function that failed
---@param raised any
---@param exceeded? "time"|"memory"
---@return string
local function describe(what, defined, raised, exceeded)
  if exceeded == "time" then
    return ("%s was stopped after %g seconds of CPU time (PLANDB_HOOK_SECONDS sets that)"):format(
      what,
      limit("cpu_seconds")
    )
  elseif exceeded == "memory" then
    collectgarbage()
    return ("%s was stopped at %g MB of memory (PLANDB_HOOK_MB sets that)"):format(what, limit("memory_mb"))
  elseif errors.is(raised) then
    return ("%s failed: %s%s"):format(what, raised.message, raised.hint and " (" .. raised.hint .. ")" or "")
  end
  local message = type(raised) == "table" and rawget(raised, "message") or raised
  message = type(message) == "string" and message or ("it raised a %s"):format(type(message))
  local place, rest = message:match("^([^\n]-):%d+: (.*)")
  return ("%s failed: %s"):format(what, place == defined.short_src and rest or message)
end

---@param defined debuginfo of the function that failed
---@param line? integer
---@param description string
---@return plandb.Error
local function blame(defined, line, description)
  local message = ("%s:%d: %s"):format(defined.source:sub(2), line or defined.linedefined, description)
  return errors.new("refused", message, "mend the plugin, or pass --no-plugins")
end

---@param ok boolean
---@param ... any
---@return any ...
local function rethrow(ok, ...)
  if not ok then
    error(..., 0)
  end
  return ...
end

---The same function, whose own mistakes name its file and line. It has no limits, since a command may run for long,
---and plandb's errors pass through it unchanged.
---@param what string such as "the command count"
---@param body function
---@return function
function guard.placing(what, body)
  local function place(raised)
    if errors.is(raised) then
      return raised
    end
    local defined, level = debug.getinfo(body, "S"), 1
    local frame
    repeat
      level = level + 1
      frame = debug.getinfo(level, "Sl")
    until not frame or frame.source == defined.source
    return blame(defined, frame and frame.currentline, describe(what, defined, raised))
  end
  return function(...)
    return rethrow(xpcall(body, place, ...))
  end
end

---@param plugin? plandb.Plugin nil for a script's own function, which has no limits
---@param what string such as "the before complete hook"
---@param body function
---@param ... any
---@return boolean ok
---@return any result its first, or else a plandb.Error
---@return string? place the file and line of a refusal, which its message does not name
function guard.call(plugin, what, body, ...)
  local defined = debug.getinfo(body, "S")
  local file = defined.source:sub(2)
  local seconds, bytes = plugin and limit("cpu_seconds") or 0, plugin and math.ceil(limit("memory_mb") * (1 << 20)) or 0
  local last_words = "%s:%d: %s ran out of CPU time and could not be interrupted; what was committed before it stands"
  local ok, result, line, exceeded =
    limits.call(file, last_words:format(file, defined.linedefined, what), seconds, bytes, body, ...)
  if ok then
    return true, result
  elseif errors.deliberate[result] and what ~= "loading" then
    local place = ("%s:%d"):format(file, line or defined.linedefined)
    result.hint = result.hint or "this rule is at " .. place
    return false, result, place
  end
  return false, blame(defined, line, describe(what, defined, result, exceeded))
end

return guard
