-- Failures, as tables that print well.
local errors = {
  ---The errors that plandb.refuse raised, as a set: a plugin meant these, and any other is its accident.
  deliberate = setmetatable({}, { __mode = "k" }),
}

---@alias plandb.Code
---| "bad_request"
---| "not_found"
---| "conflict"
---| "cycle"
---| "not_holder"
---| "refused"
---| "limit"
---| "busy"
---| "internal_error"

---@class plandb.Error
---@field code plandb.Code
---@field message string what went wrong, and why
---@field hint? string what to try next
---@field usage? boolean the call was malformed, so the CLI exits with 2
---@field unknown_option? string the word of the command line that was none of its options
---@field item? integer in a batch, the task at fault
---@field dep? integer and which of its dependencies
---@field unconfirmed? any what the operation would have given, if it was its commit that failed
local Error = { keys = { "code", "message", "hint" } }

function Error:__tostring()
  return ("%s: %s%s"):format(self.code, self.message, self.hint and " (" .. self.hint .. ")" or "")
end

function Error.__concat(left, right)
  return tostring(left) .. tostring(right)
end

---@param code plandb.Code
---@param message string
---@param hint? string
---@return plandb.Error
function errors.new(code, message, hint)
  return setmetatable({ code = code, message = message, hint = hint }, Error)
end

---@param value any
---@return boolean
function errors.is(value)
  return getmetatable(value) == Error
end

---@param code plandb.Code
---@param message string
---@param hint? string
function errors.raise(code, message, hint)
  error(errors.new(code, message, hint))
end

---Raises a `bad_request` about how a command was called.
---@param message string
---@param hint? string
function errors.usage(message, hint)
  local failure = errors.new("bad_request", message, hint)
  failure.usage = true
  error(failure)
end

---Tells the user something, on stderr, so that a command's output stays data.
---@param message string
function errors.warn(message)
  io.stderr:write("warning: ", require("plandb.base.text").safe(tostring(message)), "\n")
end

---Whatever was raised, as one of ours.
---@param raised any
---@return plandb.Error
function errors.from(raised)
  if errors.is(raised) then
    return raised
  elseif raised == "not enough memory" then
    return errors.new("limit", "out of memory", "free some memory, or work in smaller parts")
  end
  return errors.new("internal_error", tostring(raised))
end

---Whether the same call may well succeed later: the database is busy or away, or its disk is full.
---@param failure plandb.Error
---@return boolean
function errors.is_passing(failure)
  return failure.code == "busy"
    or failure.message:find("lost during a commit", 1, true) ~= nil
    or failure.message:find("^the disk is full") ~= nil
end

---The part of an error that callers on any interface see.
---@param failure plandb.Error
---@return plandb.Error
function errors.public(failure)
  local hide = require("plandb.base.text").hide_passwords -- an error may quote what it was given
  return errors.new(failure.code, hide(failure.message), failure.hint and hide(failure.hint))
end

return errors
