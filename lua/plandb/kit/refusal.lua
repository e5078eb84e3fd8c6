-- What is kept of a report that was refused.
local errors = require "plandb.base.errors"
local json = require "plandb.base.json"

local refusal = {}

---How the note begins that a model's refused report leaves.
refusal.NOTE = "A report was refused: "

---The model may give up, and then the note is how its worker and the next attempt learn why.
---@param db plandb.Database
---@param task_id string
---@param failure plandb.Error
local function note_refusal(db, task_id, failure)
  local notes, content = db:notes(task_id), refusal.NOTE .. failure.message
  local last = notes[#notes]
  if not (last and last.content == content and last.created_at >= db:get(task_id).claimed_at) then
    db:note(task_id, content)
  end
end

---A result with no id, under a name that has never claimed, is most likely from a holder that has forgotten its own.
---If only one task is held, the result is kept there.
---@param db plandb.Database
---@param report table
---@param failure plandb.Error
---@return plandb.Error? # that says so
local function keep_stray_result(db, report, failure)
  local result, agent = json.text(report, "result"), db.agent or "default"
  local holders = result and db:holdings { limit = 2 } or {}
  if #holders ~= 1 or db:held_reviews()[1] then
    return nil
  end
  for _, attempt in ipairs(db:attempts()) do
    if attempt.agent_id == agent then
      return nil
    end
  end
  local task = holders[1]
  local note = db:note(task.id, ("A result from %s, who held no task, may be for this one: %s"):format(agent, result))
  local holder = require("plandb.base.text").shell_word(task.agent_id)
  failure.message = failure.message
    .. ("; your result is kept as note %s on %s, which %s holds"):format(note.id, task.id, holder)
  failure.hint = ("if that is you, report again with --agent %s; to take it over, with %s --force"):format(
    holder,
    task.id
  )
  return failure
end

---@param db plandb.Database
---@param task_id? string
---@param report table
---@param raised any
---@return any # what to raise now
function refusal.keep(db, task_id, report, raised)
  local failure = errors.from(raised)
  if not task_id and failure.code == "not_found" then
    local looked, kept = pcall(keep_stray_result, db, report, failure)
    raised = looked and kept or raised
  end
  pcall(function()
    local id = task_id or db:own_task().id
    if report.usage ~= nil then
      db:record_usage(id, { attempt = report.attempt, usage = report.usage })
    end
    if failure.code == "refused" and (os.getenv("PLANDB_RUNNER") or "") ~= "" then
      note_refusal(db, id, failure)
    end
  end)
  return raised
end

return refusal
