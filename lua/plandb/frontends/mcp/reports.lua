-- Which claim a tool call is about, and which one it gives.
local assignment = require "plandb.frontends.common.assignment"
local errors = require "plandb.base.errors"
local handle = require "plandb.frontends.mcp.handle"
local parameters = require "plandb.runtime.registry.parameters"
local reviews = require "plandb.frontends.mcp.reviews"

local reports = {}

local NAMED_IN_ERROR = 5
local COMPLETED = { done = true, done_partial = true, in_review = true }

---@param db plandb.Database
---@param claim plandb.ClaimName
---@return table? task nil once it is on another attempt, or is gone
local function task_of(db, claim)
  local found, task = pcall(db.get, db, claim.task_id)
  if not found and errors.from(task).code ~= "not_found" then
    error(task, 0)
  end
  return found and task.attempt == claim.attempt and task or nil
end

---It names no handle, or the caller could take another's.
---@param task_ids string[]
local function refuse_ambiguous(task_ids)
  table.sort(task_ids)
  errors.raise(
    "bad_request",
    ("this report could be about any of %d claims (%s%s)"):format(
      #task_ids,
      table.concat(task_ids, ", ", 1, math.min(#task_ids, NAMED_IN_ERROR)),
      #task_ids > NAMED_IN_ERROR and ", ..." or ""
    ),
    "pass the handle that came with your claim; plandb_task_get_context with your task_id gives it again"
  )
end

---The one claim of this client that a report with no handle can mean. A lost claim counts until a report on it has been
---refused, since whoever made it is still at work.
---@param db plandb.Database
---@param claims table<string, plandb.Claim>
---@param given table
---@return string? handle
local function only_claim(db, claims, given)
  local open, task_ids, last = {}, {}, nil
  for word, claim in pairs(claims) do
    local attempt = math.tointeger(given.attempt) or claim.attempt
    local is_callers = (given.agent_id or claim.agent) == claim.agent
    if not claim.review and handle.is_on(claim, given.task_id) and is_callers and attempt == claim.attempt then
      local task = task_of(db, claim)
      if not claim.refused and not (task and COMPLETED[task.status]) then
        open[#open + 1], task_ids[#open + 1] = word, claim.task_id
      elseif not last or claim.number > claims[last].number then
        last = word
      end
    end
  end
  if open[2] then
    refuse_ambiguous(task_ids)
  end
  return open[1] or last
end

---@param db plandb.Database
---@param given table
local function require_one_held(db, given)
  local task_ids = {}
  for index, task in ipairs(db:held { agent = given.agent_id, project = given.project_id }) do
    task_ids[index] = task.id
  end
  if task_ids[2] then
    refuse_ambiguous(task_ids)
  end
end

---Fills in a call's task, agent and attempt: from its handle, or else from what this client has claimed.
---@param db plandb.Database
---@param claims? table<string, plandb.Claim> nil where the server has many clients
---@param command plandb.Command
---@param given table
---@return string? handle of the claim that the call is about
function reports.address(db, claims, command, given)
  local declared, word = parameters.of(command), handle.take(command, given)
  if assignment.VERDICTS[command.name] or word and command.name ~= "task note" and handle.read(word).review then
    return reviews.address(db, claims, command, given, word)
  end
  local is_report = declared.attempt or handle.fits(command) and command.writes
  if not word and is_report and claims then
    word = only_claim(db, claims, given)
  end
  if not word then
    if is_report and handle.fits(command) and given.task_id == nil then
      require_one_held(db, given)
    end
    return nil
  end

  local claim = handle.read(word)
  if command.name == "task note" then -- which may be left on any task
    given.task_id, given.agent_id = given.task_id or claim.task_id, claim.agent
    return nil
  elseif not handle.is_on(claim, given.task_id) then
    errors.raise("bad_request", ("the handle %s is not for the task %s"):format(word, given.task_id), "pass only one")
  elseif declared.attempt then
    given.attempt = claim.attempt
  elseif db:get(claim.task_id).attempt ~= claim.attempt then
    errors.raise(
      "not_holder",
      ("the claim %s has ended, and its task was claimed again"):format(word),
      "plandb_go claims another task"
    )
  end
  given.agent_id, given.task_id = claim.agent, declared.task_id and claim.task_id
  return handle.of { id = claim.task_id, attempt = claim.attempt, agent_id = claim.agent }
end

---@param db plandb.Database
---@param word string a handle
---@return boolean
function reports.is_held(db, word)
  local claim = handle.read(word)
  if claim.review then
    return reviews.is_held(db, claim)
  end
  local task = task_of(db, claim)
  return task ~= nil and task.lease_until ~= nil
end

---The claim that a reply gives its caller: a new one, or one that the caller takes up again, as after a restart.
---@param db plandb.Database
---@param claims? table<string, plandb.Claim>
---@param command plandb.Command
---@param args table
---@param data any
---@return string? handle
function reports.claim_in(db, claims, command, args, data)
  local holder = type(data) == "table" and (type(data.next) == "table" and data.next or data)
  local task = holder and (type(holder.task) == "table" and holder.task or holder)
  if holder and holder.handoff and type(holder.review) == "table" then
    return handle.of_review(holder.review)
  elseif not (task and task.lease_until and task.id) or assignment.VERDICTS[command.name] then
    return nil
  elseif parameters.of(command).lease and task.attempt and task.agent_id then
    return handle.of(task)
  elseif not handle.fits(command) or not args.task_id and (holder.also_held or {})[1] then
    return nil -- of several under one name, the latest may be another caller's
  end
  task = db:get(task.id)
  local word = task.lease_until and handle.of(task)
  local is_callers = task.agent_id == (args.agent_id or db.agent or "default") or claims and claims[word]
  return is_callers and word or nil
end

return reports
