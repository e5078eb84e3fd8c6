-- Tool calls to a server that was started inside a job of `plandb work`.
local assignment = require "plandb.frontends.common.assignment"
local errors = require "plandb.base.errors"
local handle = require "plandb.frontends.mcp.handle"
local parameters = require "plandb.runtime.registry.parameters"

local in_job = {}

---@param given table split's arguments
local function refuse_hooks(given)
  local parts = given.parts
  if parts == nil or type(parts) == "string" and not require("plandb.formats.reading.parts").is_json(parts) then
    return
  end
  for _, task in ipairs(require("plandb.formats.reading.batch").from_arguments(given, "parts").tasks) do
    if task.pre_hook or task.post_hook then
      errors.raise("refused", "a part's pre_hook or post_hook would run a command", "leave them out, and split again")
    end
  end
end

---Under `--tools task` a model changes no other task, and has no command run.
---@param job plandb.Assignment
---@param command plandb.Command
---@param given table
function in_job.confine(job, command, given)
  if command.writes and not assignment.is_about(job, given.task_id) then
    errors.raise("refused", ("this job is only for the task %s"):format(job.task_id), "leave out task_id")
  elseif command.name == "task split" then
    refuse_hooks(given)
  end
  given.force, given.project_id = nil, nil
end

---A model makes up names, and a resumed one remembers an earlier attempt and its handle. Here none of them counts.
---@param job plandb.Assignment
---@param db plandb.Database
---@param command plandb.Command
---@param given table
---@return plandb.Command command to run instead
---@return table given
function in_job.assume(job, db, command, given)
  handle.take(command, given)
  local is_verdict = assignment.VERDICTS[command.name]
  if is_verdict and not job.review then
    require("plandb.frontends.mcp.reviews").refuse_verdict(command)
  elseif is_verdict then
    given.task_id, given.review, given.by = given.task_id or job.task_id, job.review, nil
  end
  if command.writes or (parameters.of(command).task_id or {}).own then
    given.agent_id = nil
  end
  if assignment.is_about(job, given.task_id) then
    given.attempt = nil
  end
  if command.name == "task note" then
    given.task_id = given.task_id or job.task_id
  end
  return assignment.assume(job, db, command, given)
end

return in_job
