-- How far a plan is, and what holds it up.
local style = require "plandb.views.style"
local tasks = require "plandb.views.tasks"
local text = require "plandb.text"

local progress = {}

---@param counts table COUNTS
---@return string # "2/5 done, 1 ready, 1 running, 1 pending"
function progress.counts(counts)
  local parts = { ("%d/%d done"):format(counts.done, counts.total) }
  for _, status in ipairs { "ready", "running", "in_review", "pending", "failed", "cancelled" } do
    parts[#parts + 1] = counts[status] > 0 and ("%d %s"):format(counts[status], (status:gsub("_", " "))) or nil
  end
  return table.concat(parts, ", ")
end

---What each kind of blocker is doing, and what frees it.
---@type table<string, fun(task: table): string>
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
  approval = function(task)
    return ("awaits approval: plandb approve %s (or reject)"):format(task.id)
  end,
  review = function(task)
    return ("awaits review: plandb approve %s (or reject)"):format(task.id)
  end,
  question = function(task)
    return ("asks for sign-off (%s): plandb approve %s (or reject)"):format(
      text.line(task.question or "", 200),
      task.id
    )
  end,
  failed = function(task)
    return ("has failed (%s): plandb retry %s (or cancel)"):format(
      text.line(task.error or "no error given", 80),
      task.id
    )
  end,
  stranded = function(task)
    return ("is stranded by cancelled %s: plandb remove-dep %s --after %s (or cancel %s)"):format(
      tasks.names(task.stranded_by),
      task.id,
      task.stranded_by[1],
      task.id
    )
  end,
}

---@param blockers table[]
---@return string
function progress.blockers(blockers)
  local lines = {}
  for index, task in ipairs(blockers) do
    lines[index] = ("  %s %s"):format(tasks.name(task), WAYS_OUT[task.why](task))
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
