-- What a runner's model is told. Each prompt is about one task, and ends with how to report on it.
local kit = require "plandb.kit.runner"
local style = require "plandb.views.style"
local text = require "plandb.base.text"

local prompts = {}

local OPENING = [[
You have one task of a larger plan, which plandb keeps. Do that task in this folder, and nothing else of the plan.
Nobody is watching: what you say reaches no one, and nothing counts unless you report it to plandb.]]

local REPORTS = [[
End with exactly one of these reports, then end your turn:
- The task is finished, and meets its acceptance: $done
  The result is all that later tasks learn from you: say what you made, where it is, and what you decided. If plandb
  refuses it, mend what it names and report again.
- You cannot finish it: $fail
  Say why, for whoever tries next. Never report as done what is not.
- You need a person's answer or permission: $ask
  Do not wait or guess: end your turn, and you will be resumed with the answer.
- It is too large for one sitting, or is a goal that needs a plan: $split
  Then stop: do none of the parts. Each goes to a fresh agent that has not seen this conversation, so give each a full
  description, and list in its deps the parts that it needs. A part may be split again.
To leave a finding on the task as you go: $note]]

local PARTS =
  '[{"as": "a", "title": "...", "description": "..."}, {"title": "...", "description": "...", "deps": ["a"]}]'

local BY_TOOL = {
  done = "call the tool plandb_task_done with `result`",
  fail = "call plandb_task_fail with `error`",
  ask = "call plandb_ask with `text`",
  split = "call plandb_task_split with `parts`, as in\n  " .. PARTS,
  note = "call plandb_task_note with `content`",
}

local BY_SHELL = {
  done = "done --result 'TEXT'",
  fail = "fail --error 'TEXT'",
  ask = "ask 'TEXT'",
  split = "split --into '" .. PARTS .. "'",
  note = "note $task 'TEXT'",
}

prompts.SHELL_RULE =
  "Run each as written, with its text in single quotes, and with no pipe, redirection or other command."
local NO_COMMANDS = "You may read and edit files here, but not run builds, tests or other programs."
  .. " If the task cannot be done without them, fail it and say so."

local REMINDER = [[
You ended your turn without a report, so the task %s is not done, and nobody has read what you said.
If work is left, do it now. This is the only reminder: with no report, the attempt fails.]]

local AFTER_ANSWER = "You asked about the task %s:\n%s\n\n%s\n\nGo on with the task."
local AFTER_PARKING = "You set the task %s aside (%s), and that wait is over. Go on with it, and report as before."
local AFTER_BREAK = "Your work on the task %s was interrupted. Check what is already in place, and go on from there."
local AFTER_GATE =
  "Your work on the task %s was not accepted:\n%s\n\nMend that, and report again with the whole result."
local VERDICTS = {
  answered = "%s answered",
  approved = "%s approved it",
  rejected = "%s rejected it, so do not take that step",
}

---@param order table
---@param runner plandb.Runner
---@param launch plandb.Launch
---@return string
local function how_to_report(order, runner, launch)
  local is_by_shell = runner.reports_by == "shell"
  local reports = REPORTS:gsub("%$(%a+)", function(name)
    if is_by_shell then
      return ("run\n  %s %s"):format(kit.shell_name(launch), (BY_SHELL[name]:gsub("%$task", order.task.id)))
    end
    return BY_TOOL[name]
  end)
  return style.join("\n", reports, is_by_shell and prompts.SHELL_RULE, not launch.allow_commands and NO_COMMANDS)
end

---@param order table
---@param closing string
---@return string
local function render(order, closing)
  local alone = setmetatable({ also_held = {} }, { __index = order }) -- the worker's other tasks are not this model's
  return require("plandb.views.order").render(alone, { closing = "\n" .. closing })
end

---@param order table what `go` gives
---@param runner plandb.Runner
---@param launch plandb.Launch
---@return string
function prompts.first(order, runner, launch)
  return style.finish(OPENING .. "\n\n" .. render(order, how_to_report(order, runner, launch)))
end

---For a session that ended with no report.
---@param order table
---@param runner plandb.Runner
---@param launch plandb.Launch
---@return string
function prompts.reminder(order, runner, launch)
  return style.finish(REMINDER:format(order.task.id) .. "\n\n" .. how_to_report(order, runner, launch))
end

---@param order table
---@return string
local function news(order)
  local attempts, asks = order.attempts or {}, order.asks or {}
  local attempt, ask = attempts[#attempts], asks[#asks]
  if attempt and attempt.outcome == "sent_back" then
    return AFTER_GATE:format(order.task.id, text.indent(attempt.error, "  "))
  elseif attempt and (attempt.outcome == "blocked" or attempt.outcome == "deferred") then
    return AFTER_PARKING:format(order.task.id, attempt.error)
  elseif not (attempt and attempt.outcome == "asked" and ask and VERDICTS[ask.status]) then
    return AFTER_BREAK:format(order.task.id)
  end
  local verdict = VERDICTS[ask.status]:format(ask.answered_by or "A person")
  local answer = ask.comment and verdict .. ":\n" .. text.indent(ask.comment, "  ") or verdict .. "."
  return AFTER_ANSWER:format(order.task.id, text.indent(ask.text, "  "), answer)
end

---For a session that goes on in a later attempt. It has the order again, since an outage may have come before the
---session kept the first, and a person may have changed the task.
---@param order table
---@param runner plandb.Runner
---@param launch plandb.Launch
---@return string
function prompts.resumed(order, runner, launch)
  local whole = render(order, how_to_report(order, runner, launch))
  return style.finish(news(order) .. "\n\nThe task as it stands now:\n\n" .. whole)
end

return prompts
