-- What the commands of the loop have in common.
local json = require "plandb.base.json"

local work = {}

---@param counts table COUNTS
---@return string # "50%"; it is "100%" only when everything is done
function work.percent(counts)
  return ("%d%%"):format(counts.total > 0 and counts.done * 100 // counts.total or 0)
end

---What `go` gives with a task.
---@param db plandb.Database
---@param task table as it was claimed
---@param full? boolean to cut nothing from its brief
---@return table
function work.order(db, task, full)
  local order = db:work_order(task.id, { full = full })
  order.task, order.progress = task, work.percent(order.remaining)
  if task.review or order.review then
    order.review, order.change = task.review or order.review, require "plandb.kit.change"(db, task, full)
    task.review = nil
  end
  return order
end

---What `go` gives without one.
---@param outlook table from db:outlook
---@return table
function work.idle(outlook)
  return json.record("task reason blockers handoff notes file_conflicts relevant_context messages remaining progress", {
    reason = outlook.reason == "ready" and "waiting" or outlook.reason, -- ready, but it was not ours to have
    passed_over = outlook.reason == "ready" and require("plandb.runtime.registry").hooks[1] ~= nil or nil,
    blockers = outlook.blockers,
    scope = outlook.scope,
    handoff = {},
    notes = {},
    file_conflicts = {},
    relevant_context = {},
    messages = outlook.messages or {},
    unread = outlook.unread or 0,
    remaining = outlook.remaining,
    progress = work.percent(outlook.remaining),
  })
end

---How the note begins that a model's refused report leaves.
work.REFUSED = "A report was refused: "

---The model may give up, and then the note is how its worker and the next attempt learn why.
---@param db plandb.Database
---@param task_id string
---@param refusal plandb.Error
local function note_refusal(db, task_id, refusal)
  local notes, content = db:notes(task_id), work.REFUSED .. refusal.message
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

---Makes a report that may carry `usage`. What the attempt took is spent even if the report is refused.
---@param db plandb.Database
---@param operation "complete"|"fail"
---@param task_id? string
---@param report table
---@return table task
function work.report(db, operation, task_id, report)
  local usage = report.usage
  report.usage = usage -- as a value now, no longer as JSON text
  local ok, reply = pcall(db[operation], db, task_id, report)
  if ok then
    return reply
  end
  local failure = require("plandb.base.errors").from(reply)
  if not task_id and failure.code == "not_found" then
    local looked, kept = pcall(keep_stray_result, db, report, failure)
    reply = looked and kept or reply
  end
  pcall(function()
    local id = task_id or db:own_task().id
    if usage ~= nil then
      db:record_usage(id, { attempt = report.attempt, usage = usage })
    end
    if failure.code == "refused" and (os.getenv("PLANDB_RUNNER") or "") ~= "" then
      note_refusal(db, id, failure)
    end
  end)
  error(reply, 0)
end

---A function that gives the seconds left of a --wait: none without one, and no end to them for a bare one.
---@param wait? boolean|number
---@return fun(): number
function work.countdown(wait)
  local steady = require("plandb.native.system").steady
  local deadline = steady() + (wait == true and math.huge or wait or 0)
  return function()
    return deadline - steady()
  end
end

---A list that remembers how long it would be without its limit.
---@param items table[]
---@param limit? integer
---@param count fun(): integer asked only if the limit was reached
---@return table[]
function work.page(items, limit, count)
  items.total = limit and #items >= limit and count() or #items
  return json.array(items)
end

return work
