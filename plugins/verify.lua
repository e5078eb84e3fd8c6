-- Lets a task be reported done only if a command passes, such as the tests.
--   command  a list of words, or one line for sh; it gets PLANDB_TASK_ID, and the result on stdin
--   kinds    the kinds of task to check (default: all)
--   timeout  in seconds (default 600)
local plandb = require "plandb"

local options = plandb.settings(..., "command kinds timeout")
local command, timeout = options.command, options.timeout or 600
command = type(command) == "boolean" and tostring(command) or command -- command=true is read as JSON
assert(
  type(command) == "string" or type(command) == "table" and command[1],
  "it needs a command, as in command='make test'"
)
assert(type(timeout) == "number" and timeout > 0, "timeout must be a number of seconds")

local argv = type(command) == "string" and { "sh", "-c", command } or command
local kinds = type(options.kinds) == "string" and { options.kinds } or options.kinds

---@param task table
---@return boolean
local function is_checked(task)
  for _, kind in ipairs(kinds or {}) do
    if kind == task.kind then
      return true
    end
  end
  return not kinds
end

plandb.before("complete", function(db, task, args)
  if db.dry_run or not is_checked(task) then
    return
  end
  local run = plandb.exec(argv, {
    input = plandb.json.text(args, "result"),
    env = { PLANDB_TASK_ID = task.id },
    cwd = task.project_id and db:folder_of(task), -- wherever the report comes from
    timeout = timeout,
  })
  if not run.ok then
    local how = run.timed_out and ("ran longer than %g seconds"):format(timeout)
      or ("failed with status %d"):format(run.code)
    local output = plandb.text.valid((run.stdout .. run.stderr):sub(-2000))
    local shown = type(command) == "string" and command or table.concat(command, " ")
    plandb.refuse(("the check `%s` %s:\n%s"):format(shown, how, output), "mend that, and report the task again")
  end
end)
