-- How far a plan is, and what holds it up.
local style = require "plandb.views.style"
local tasks = require "plandb.views.tasks"
local text = require "plandb.base.text"

local progress = { counts = tasks.counts }

---What agents have made of a task that awaits review, where there is anything to say.
---@param task table a blocker
---@return string?
function progress.reviewers(task)
  if task.reviewer then
    return text.line(task.reviewer) .. " is reviewing it"
  elseif task.needs_person and task.agent_rejections > 0 then
    return ("only a person may judge it, after %s by agents"):format(text.count(task.agent_rejections, "rejection"))
  elseif task.needs_person then
    return "only a person may judge it"
  end
  return task.review_error and "the last review failed: " .. text.line(task.review_error, 200)
end

---What a running flow is doing.
---@param task table
---@return string
function progress.flow(task)
  if task.is_unknown then
    local words = "is due, but no plugin here has the flow %s; put its file in .plandb/plugins, and run plandb trust"
    return words:format(text.line(task.flow))
  elseif task.flow_stage == "returned" then
    return task.status == "pending" and "has returned, and waits for its other steps" or "has returned"
  end
  local states =
    { due = "is due to run", held = task.status == "pending" and "runs once nothing holds it back" or "has stopped" }
  return states[task.flow_stage] or text.line(task.progress_note or "waits", 300)
end

---For each kind of blocker: what it is doing, and then any command that frees it, and the other ways.
---@type table<string, fun(task: table): string, string?, string?>
local WAYS_OUT = {
  running = function(task)
    return "is with " .. text.line(task.agent_id)
  end,
  ready = function(task)
    local only = "is ready for %s alone (plandb update %s --assign '' opens it to all)"
    return task.assignee and only:format(text.line(task.assignee), task.id) or "is ready"
  end,
  retry = function(task)
    return "failed, and is retried at " .. task.retry_at
  end,
  deferred = function(task)
    return ("is deferred until %s (plandb defer %s --for 0 ends that)"):format(task.deferred_until, task.id)
  end,
  approval = function(task)
    return "awaits approval", "plandb approve " .. task.id, "reject"
  end,
  review = function(task)
    local news = progress.reviewers(task)
    return "awaits review" .. (news and (" (%s)"):format(news) or ""), "plandb approve " .. task.id, "reject"
  end,
  flow = progress.flow,
  gate = function(task)
    return style.join(": ", "waits at the gate " .. text.line(task.at_gate), task.error and text.line(task.error, 300))
  end,
  question = function(task)
    local what = ("asks (%s)"):format(text.line(task.question or "", 200))
    return what, ("plandb answer %s TEXT"):format(task.id), ("plandb approve %s, or reject"):format(task.id)
  end,
  failed = function(task)
    return ("has failed (%s)"):format(text.line(task.error or "no error given", task.flow and 600 or 80)),
      "plandb retry " .. task.id,
      "cancel"
  end,
  stranded = function(task)
    local command = ("plandb remove-dep %s --after %s"):format(task.id, task.stranded_by[1])
    return "is stranded by cancelled " .. tasks.names(task.stranded_by), command, "cancel " .. task.id
  end,
}

---@param blocker table
---@return string what it is doing
---@return string? command that frees it
---@return string? other ways
function progress.way_out(blocker)
  return WAYS_OUT[blocker.why](blocker)
end

---@param blockers table[]
---@return string
function progress.blockers(blockers)
  local lines = {}
  for index, task in ipairs(blockers) do
    local what, command, other = progress.way_out(task)
    lines[index] = ("  %s %s%s"):format(
      tasks.name(task),
      what,
      command and (": %s (or %s)"):format(command, other) or ""
    )
  end
  return table.concat(lines, "\n")
end

---@param pause {runner: string, cause: string, since: string, retry_at: string, trying: boolean}
---@return string
function progress.pause(pause)
  return ("runner %s is paused since %s (%s); %s"):format(
    text.line(pause.runner, 40),
    pause.since,
    text.line(pause.cause or "no cause given", 200),
    pause.trying and "one job is trying now" or "the next try is at " .. pause.retry_at
  )
end

---@param halted {agent: string, message: string, hint?: string, at: string}
---@return string
function progress.halt(halted)
  local line = ("needs you: the worker %s gave up at %s: %s"):format(halted.agent, halted.at, halted.message)
  return text.line(style.join("; ", line, halted.hint), 600)
end

---@param delays {gate: string, reason: string, tasks: string[]}[]
---@return string?
function progress.delays(delays)
  local lines = {}
  for index, delay in ipairs(delays) do
    lines[index] = text.line(("%s holds %s: %s"):format(delay.gate, tasks.names(delay.tasks), delay.reason), 600)
  end
  return lines[1] and table.concat(lines, "\n")
end

---@param pauses table[]
---@return string
function progress.pauses(pauses)
  local lines = {}
  for index, pause in ipairs(pauses) do
    lines[index] = style.paint("yellow", progress.pause(pause))
  end
  return table.concat(lines, "\n")
end

---@param stranded? string[]
---@return string?
function progress.stranded(stranded)
  if stranded and #stranded > 0 then
    return style.join(
      "\n",
      tasks.labelled(style.paint("red", "stranded"), stranded),
      ("they wait for cancelled work: plandb show %s gives the way out"):format(stranded[1])
    )
  end
end

return progress
