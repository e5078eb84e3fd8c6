-- Tool calls about a review. Over MCP a verdict is only ever an agent's, under the review that it holds.
local errors = require "plandb.base.errors"
local handle = require "plandb.frontends.mcp.handle"
local parameters = require "plandb.runtime.registry.parameters"

local reviews = {
  ---The default list of tools has no room for the verdicts, so a reviewer's order says where they are.
  NEXT_STEP = "judge this work, and change nothing. Then call plandb_command with command approve, or reject, and args "
    .. '{"handle": "...", "comment": "..."}. A rejection must say what to change',
}

---@param db plandb.Database
---@param claim plandb.ClaimName
---@return boolean
function reviews.is_held(db, claim)
  local review = db:reviews(claim.task_id)[claim.review]
  return review ~= nil and review.outcome == "running"
end

---The review that a verdict with no handle can mean. One that this client has lost counts until a verdict on it has
---been refused, since whoever claimed it is still at work.
---@param db plandb.Database
---@param claims? table<string, plandb.Claim>
---@param given table
---@return string[] handles
local function candidates(db, claims, given)
  local found = {}
  local function consider(claim)
    local word = handle.write(claim)
    local is_meant = handle.is_on(claim, given.task_id) and (given.agent_id or claim.agent) == claim.agent
    if is_meant and not found[word] and (math.tointeger(given.review) or claim.review) == claim.review then
      found[#found + 1], found[word] = word, true
    end
  end
  for _, claim in pairs(claims or {}) do
    if claim.review and not claim.refused then
      consider(claim)
    end
  end
  for _, held in ipairs(db:held_reviews { agent = given.agent_id, project = given.project_id }) do
    consider(handle.read(handle.of_review(held)))
  end
  return found
end

---@param command plandb.Command
function reviews.refuse_verdict(command)
  errors.raise(
    "refused",
    "a verdict is a person's to give, unless you hold the review of that task",
    ("plandb_go with review: true claims one; or ask a person to run: plandb %s ID"):format(command.name)
  )
end

---Fills in the task, agent and review of a verdict, or of any call that came with a review's handle.
---@param db plandb.Database
---@param claims? table<string, plandb.Claim> nil where the server has many clients
---@param command plandb.Command
---@param given table
---@param word? string the handle that came with it
---@return string handle of the review
function reviews.address(db, claims, command, given, word)
  local meant = word and { word } or candidates(db, claims, given)
  if meant[2] then
    errors.raise("bad_request", "this verdict could be about several reviews", "pass the handle that came with yours")
  end
  local claim, declared = meant[1] and handle.read(meant[1]) or {}, parameters.of(command)
  if not claim.review then
    reviews.refuse_verdict(command)
  elseif not handle.is_on(claim, given.task_id) then
    errors.raise("bad_request", ("the handle %s is not for the task %s"):format(word, given.task_id), "pass only one")
  elseif command.writes and not (declared.review and declared.review.type == "integer") then
    errors.raise(
      "refused",
      ("the handle %s is for a review, which takes no %s"):format(meant[1], command.name),
      "give the verdict with the command approve, or reject"
    )
  end
  given.task_id, given.agent_id, given.review = claim.task_id, claim.agent, command.writes and claim.review or nil
  return handle.write(claim)
end

return reviews
