-- A claim's handle: its task, attempt and agent in one word, such as t-api:2:ann, or t-api:r1:bob for a review.
-- Callers that share a name tell their claims apart by it. Nothing is stored, so it outlives the server that gave it.
local assignment = require "plandb.frontends.common.assignment"
local errors = require "plandb.base.errors"
local parameters = require "plandb.runtime.registry.parameters"

local handle = {
  SCHEMA = { type = "string", description = "The handle that came with your claim. Always pass it" },
}

---@class plandb.ClaimName
---@field task_id string
---@field attempt? integer
---@field review? integer in its place
---@field agent string

---No character of a handle needs escaping, so it reads the same in JSON, however often that is quoted.
---@param claim plandb.ClaimName
---@return string
function handle.write(claim)
  local agent = claim.agent:gsub("[^%w_.-]", function(byte)
    return ("%%%02X"):format(byte:byte())
  end)
  return ("%s:%s:%s"):format(claim.task_id, claim.review and "r" .. claim.review or claim.attempt, agent)
end

---@param task table one that is held
---@return string
function handle.of(task)
  return handle.write { task_id = task.id, attempt = task.attempt, agent = task.agent_id }
end

---@param review table one that is held
---@return string
function handle.of_review(review)
  return handle.write { task_id = review.task_id, review = review.number, agent = review.agent_id }
end

---@param claim plandb.ClaimName
---@param task_id any as a caller gave it, if it did
---@return boolean
function handle.is_on(claim, task_id)
  return assignment.is_about(claim, task_id)
end

---@param word any
---@return plandb.ClaimName
function handle.read(word)
  local task_id, mark, number, agent = tostring(word):match("^%s*([^:%s]+):(r?)(%d+):(%S+)%s*$")
  if not math.tointeger(number) then
    errors.raise(
      "bad_request",
      ("'%s' is not a handle"):format(type(word) == "table" and "a list or map" or word),
      "pass the handle of plandb_go's reply as it is; plandb_task_get_context with your task_id gives it again"
    )
  end
  agent = agent:gsub("%%(%x%x)", function(digits)
    return string.char(tonumber(digits, 16))
  end)
  return { task_id = task_id, [mark == "r" and "review" or "attempt"] = math.tointeger(number), agent = agent }
end

---Whether a command is about the caller's own claim, and has no use of its own for the word.
---@param command plandb.Command
---@return boolean
function handle.fits(command)
  local declared = parameters.of(command)
  local is_own = declared.task_id ~= nil and declared.task_id.own == true or assignment.VERDICTS[command.name] == true
  return is_own and not declared.handle
end

---Takes the handle out of a call's arguments. Models send an empty one rather than none, and add one to a note.
---@param command plandb.Command
---@param given table
---@return any word
function handle.take(command, given)
  if not (handle.fits(command) or command.name == "task note") then
    return nil
  end
  local word = given.handle
  given.handle = nil
  return word ~= "" and word or nil
end

return handle
