-- What a reviewer's order has besides a worker's.
local style = require "plandb.views.style"
local tasks = require "plandb.views.tasks"
local text = require "plandb.base.text"

local review = {}

---@param task table
---@return string
function review.heading(task)
  local author = task.agent_id and "the work of " .. text.line(task.agent_id) or "the work on its parts"
  return ("for review: judge %s; do not do the task"):format(author)
end

---Indented, like all that the author wrote, so that none of it reads as a line of the order.
---@param change? table
---@return string?
function review.change(change)
  if not change then
    return nil
  elseif change.error then
    return ("the change could not be read (%s); try: %s"):format(text.line(change.error, 500), change.command)
  elseif change.diff == "" and not change.files[1] then
    return "the change: no file was changed"
  end
  return style.join(
    "\n",
    "changed files: " .. text.line(table.concat(change.files, ", ")),
    "the change:",
    text.indent(change.diff:gsub("\n$", ""), "  "),
    change.truncated and ("[cut; all of it: %s]"):format(change.command)
  )
end

---@param claim table the order's `review`
---@return string
function review.next_step(claim)
  local holder = { agent_id = claim.agent_id ~= "default" and claim.agent_id or nil }
  local function verdict(verb, rest)
    return tasks.follow_up(("%s %s --review %d%s"):format(verb, claim.task_id, claim.number, rest), holder)
  end
  return ("next: %s  (or: %s)"):format(verdict("approve", ""), verdict("reject", " --comment 'what must change'"))
end

return review
