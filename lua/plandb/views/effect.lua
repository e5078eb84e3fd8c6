-- What a change did to the plan, or would do.
local progress = require "plandb.views.progress"
local style = require "plandb.views.style"
local tasks = require "plandb.views.tasks"
local text = require "plandb.base.text"

local effect = {}

local PATH_SHOWN, TASKS_SHOWN = 8, 30

---@param path string[]
---@return string?
local function critical_path(path)
  local shown = table.concat(path, " > ", 1, math.min(#path, PATH_SHOWN)) .. (#path > PATH_SHOWN and " > ..." or "")
  return path[1] and ("critical path (%s): %s"):format(text.count(#path, "task"), shown)
end

---@param report {created?: string[], title_to_id?: table<string, string>}
---@return string
local function new_tasks(report)
  local created, titles, rows = report.created or {}, {}, {}
  for title, id in pairs(report.title_to_id or {}) do
    titles[id] = title
  end
  for index = 1, math.min(#created, TASKS_SHOWN) do
    rows[index] = { created[index], tasks.title(titles[created[index]] or "(a repeated title)") }
  end
  rows[#rows + 1] = #created > TASKS_SHOWN and { ("and %d more"):format(#created - TASKS_SHOWN) } or nil
  return style.columns(rows, "  ")
end

---@param headline string
---@param report table with `effect` and `project_state`
---@return string
function effect.report(headline, report)
  local changes, warnings = report.effect, {}
  for index, warning in ipairs(report.warnings or {}) do
    warnings[index] = "warning: " .. text.line(warning)
  end
  return style.join(
    "\n",
    table.concat(warnings, "\n"),
    headline,
    new_tasks(report),
    tasks.labelled("already done", report.done or {}),
    tasks.labelled("results kept", report.kept or {}),
    tasks.labelled("cancelled", changes.cancelled),
    tasks.labelled(style.paint("green", "ready now"), changes.ready_now),
    tasks.labelled("no longer ready", changes.blocked_now),
    tasks.labelled(style.paint("yellow", "claimed work affected"), changes.running_affected),
    tasks.labelled("starts later", changes.delayed),
    tasks.labelled("starts sooner", changes.accelerated),
    progress.stranded(changes.stranded),
    critical_path(changes.critical_path),
    "plan: " .. progress.counts(report.project_state)
  )
end

---@param verb string what was done to the parent, such as "split"
---@param report table
---@return string
function effect.subtasks(verb, report)
  local headline = ("%s %s: %s"):format(verb, report.parent_task_id, text.count(#report.created, "new task"))
  return effect.report(headline, report)
end

---The tasks that followed from a reopened one, and were not reopened with it.
---@param reply {reopened: string[], built_on_it: {id: string}[]}
---@return string?
function effect.left_alone(reply)
  local is_reopened, left = {}, {}
  for _, id in ipairs(reply.reopened) do
    is_reopened[id] = true
  end
  for _, follower in ipairs(reply.built_on_it) do
    left[#left + 1] = not is_reopened[follower.id] and follower.id or nil
  end
  return tasks.labelled("these followed from it, and stay as they are without --cascade", left)
end

return effect
