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
---@param will_cut? boolean to leave out what its text cuts; a list that is short of its end then has a `total`
---@return table
function work.order(db, task, full, will_cut)
  local room = will_cut and not full and require("plandb.views.order").LIST_BYTES or nil
  local order = db:work_order(task.id, { full = full, room = room, project = task.project_id })
  if order.omitted then
    for key, count in pairs(order.omitted) do
      json.array(order[key]).total = #order[key] + count
    end
    order.omitted = nil
  end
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
  if not ok then
    error(require("plandb.kit.refusal").keep(db, task_id, report, reply), 0)
  end
  return reply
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
