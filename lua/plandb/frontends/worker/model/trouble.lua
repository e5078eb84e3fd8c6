-- What an agent program's own error means for the worker. Nothing that a model or a tool wrote may come here.
local reset = require "plandb.frontends.worker.model.reset"
local text = require "plandb.base.text"
local time = require "plandb.base.time"

local trouble = {}

local MESSAGE_COLUMNS = 400

-- stylua: ignore
---Patterns for a message in lower case. The first cause that has one wins.
local SIGNS = {
  { cause = "session", "no conversation found", "no rollout found", "session not found", "error resuming session",
    "no previous sessions" },
  { cause = "usage", "unknown option", "unknown argument", "unexpected argument", "invalid values?%f[%A].* for '%-",
    "invalid values:", "error: option '", "error: the argument '", "cannot use both", "error loading config",
    "no longer supported", "invalid configuration", "config.* is not valid", "configuration is invalid",
    "cannot be used with root" },
  { cause = "trust", "trusted directory", "untrusted folder", "folder is not trusted" },
  { cause = "outage", "rate.?limit", "usage.limit", "hit your .*limit", "quota", "credit balance", "out of credits",
    "insufficient.credit", "insufficient.balance", "too many requests", "resource.*exhausted", "overloaded",
    "at capacity", "high demand", "service unavailable", "internal server error", "bad gateway", "status:? 5%d%d",
    "status:? 429" },
  { cause = "login", "api.?key", "unauthori[sz]ed", "unauthenticated", "authentication", "credentials", "not logged in",
    "log ?in again", "sign in again", "auth method", "missing environment variable", "status:? 40[13]" },
  { cause = "model", "model.*not.?found", "model.*does not exist", "model.*not supported", "unknown model" },
  { cause = "outage", "econnre", "enotfound", "eai_again", "etimedout", "e%a+unreach", "fetch failed",
    "connection error", "connection failed", "connection refused", "connection reset", "able to connect",
    "cannot connect", "error sending request", "stream disconnected", "request timed out" },
}

local STATUSES = { [401] = "login", [402] = "outage", [403] = "login", [404] = "model", [408] = "outage" }

---The causes that only a person can mend, and what to tell them about the program.
local HINTS = {
  login = "log in to %s, or give it a valid key",
  model = "name a model that %s can use, after --",
  trust = "run %s in that folder once, and trust it",
  usage = "check the words after --, and the settings and version of %s",
}

---@alias plandb.Cause "outage"|"session"|"login"|"model"|"trust"|"usage"|"failure"

---@class plandb.Complaint an error as the program gave it
---@field message string
---@field status? integer of the service's HTTP reply
---@field cause? plandb.Cause if the runner knows better than the message and the status
---@field reset_at? integer epoch milliseconds

---@class plandb.Trouble
---@field kind "outage"|"setup"|"session"|"failure"
---@field message string
---@field hint? string
---@field reset_at? integer epoch milliseconds

---@param message string
---@return plandb.Cause?
function trouble.cause_in(message)
  local words = message:sub(1, MESSAGE_COLUMNS * 2):lower()
  for _, signs in ipairs(SIGNS) do
    for _, sign in ipairs(signs) do
      if words:find(sign) then
        return signs.cause
      end
    end
  end
  return nil
end

---@param status? integer
---@return plandb.Cause?
local function cause_of_status(status)
  if type(status) == "number" and (status == 429 or status >= 500) then
    return "outage"
  end
  return STATUSES[status]
end

---@param complaint plandb.Complaint
---@param program string
---@return plandb.Trouble
function trouble.judge(complaint, program)
  local cause = complaint.cause or cause_of_status(complaint.status) or trouble.cause_in(complaint.message)
  local message = text.hide_passwords(text.line(complaint.message, MESSAGE_COLUMNS))
  if HINTS[cause] then
    return { kind = "setup", message = message, hint = HINTS[cause]:format(program) }
  elseif cause == "outage" then
    return { kind = "outage", message = message, reset_at = complaint.reset_at or reset(complaint.message, time.now()) }
  end
  return { kind = cause == "session" and "session" or "failure", message = message }
end

return trouble
