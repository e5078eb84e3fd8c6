-- Runs a task's pre_hook when it starts, and its post_hook when it is done.
-- Whoever can add a task can then run commands as you. Task data is in the environment, never in the command line.
-- A hook that fails stops nothing: it warns, and leaves a note on the task.
--   timeout  in seconds (default 600)
local plandb = require "plandb"

local options = plandb.settings(..., "timeout")
local timeout = options.timeout or 600
assert(type(timeout) == "number" and timeout > 0, "timeout must be a number of seconds")

local LONGEST_VARIABLE = 100000 -- the system refuses one past 128 KiB

---@param db plandb.Database
---@param task table
---@return table<string, string>
local function environment(db, task)
  return {
    PLANDB_DB = db.path,
    PLANDB_PROJECT_ID = task.project_id,
    PLANDB_TASK_ID = task.id,
    PLANDB_TASK_TITLE = task.title,
    PLANDB_TASK_KIND = task.kind,
    PLANDB_TASK_DESCRIPTION = plandb.text.head(task.description or "", LONGEST_VARIABLE),
    PLANDB_TASK_RESULT = plandb.text.head(plandb.json.text(task, "result") or "", LONGEST_VARIABLE),
    PLANDB_AGENT_ID = task.agent_id or "",
  }
end

---@param field "pre_hook"|"post_hook"
---@return fun(db: plandb.Database, event: table)
local function runner(field)
  return function(db, event)
    local task, payload = db:get(event.task_id), event.payload or {}
    if not task[field] or payload.imported or payload.added_done then -- those were done elsewhere
      return
    end
    local run = plandb.exec({ "sh", "-c", task[field] }, { env = environment(db, task), timeout = timeout })
    io.stderr:write(plandb.text.safe(run.stdout .. run.stderr))
    if not run.ok then
      local complaint = ("the %s of %s %s"):format(field, task.id, run.timed_out and "timed out" or "failed")
      db:note(task.id, complaint .. ":\n" .. plandb.text.safe(run.stderr:sub(-2000)))
      plandb.warn(complaint)
    end
  end
end

plandb.on("task_started", runner("pre_hook"))
plandb.on("task_completed", runner("post_hook"))
