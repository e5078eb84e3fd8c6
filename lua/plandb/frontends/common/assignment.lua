-- The task that this process was started for. One `plandb work` holds several under one name, and tells each job which
-- is its own. The command line and `plandb mcp` pass every call through here, so a job stays on that task.
local errors = require "plandb.base.errors"
local json = require "plandb.base.json"
local parameters = require "plandb.runtime.registry.parameters"
local plandb = require "plandb"
local registry = require "plandb.runtime.registry"

local assignment = {
  ---What `plandb work` tells a job. An agent program must pass these on to the plandb that it starts.
  VARIABLES = {
    "PLANDB_DB",
    "PLANDB_PROJECT",
    "PLANDB_AGENT",
    "PLANDB_TASK_ID",
    "PLANDB_ATTEMPT",
    "PLANDB_RUNNER",
    "PLANDB_PULSE",
    "PLANDB_FOLDER",
    "PLANDB_REVIEW",
  },
  VERDICTS = { ["task approve"] = true, ["task reject"] = true },
}

local STOP = "your work on %s is over, and you get no other task. Stop now: end your turn"
local AWAIT = "end your turn now, without another report: you will be resumed with the answer"

---@class plandb.Assignment
---@field task_id string
---@field attempt integer
---@field review? integer the review's number, if the job is one
---@field agent? string
---@field project? string
---@field runner? string the runner's name, if the job is a model's turn

---@param name string
---@return string?
local function setting(name)
  local value = os.getenv(name)
  return value ~= "" and value or nil
end

---@param name string
---@return integer?
local function number(name)
  local value = setting(name)
  return value
    and (
      math.tointeger(value)
      or errors.raise("bad_request", ("%s is '%s'"):format(name, value), "unset it: plandb work sets it")
    )
end

---@return plandb.Assignment? # nil outside a job
function assignment.current()
  local task_id = setting("PLANDB_TASK_ID")
  if not (task_id and setting("PLANDB_ATTEMPT")) then
    return nil
  end
  return {
    task_id = task_id,
    attempt = number("PLANDB_ATTEMPT"),
    review = number("PLANDB_REVIEW"),
    agent = setting("PLANDB_AGENT"),
    project = setting("PLANDB_PROJECT"),
    runner = setting("PLANDB_RUNNER"),
  }
end

---A job may use another plan, or work under another name, as its own tests might. Then it is an agent like any other.
---@param job plandb.Assignment
---@param db plandb.Database
---@return boolean
function assignment.applies(job, db)
  local found, task = pcall(db.get, db:with { project = job.project }, job.task_id)
  if not found then
    return errors.from(task).code ~= "not_found"
  end
  return not (task.lease_until and task.attempt == job.attempt and job.agent and task.agent_id ~= job.agent)
end

---@param job plandb.Assignment
---@param task_id any as a caller gave it
---@return boolean
function assignment.is_about(job, task_id)
  return task_id == nil or task_id == job.task_id or "t-" .. tostring(task_id) == job.task_id
end

---Whether the job's attempt, or its review, is still under way.
---@param job plandb.Assignment
---@param db plandb.Database
---@return boolean
function assignment.lasts(job, db)
  if job.review then
    return (db:reviews(job.task_id)[job.review] or {}).outcome == "running"
  end
  local task = db:get(job.task_id)
  return task.attempt == job.attempt and (task.status == "running" or task.status == "claimed")
end

---@param command plandb.Command
---@param changes table
---@return plandb.Command
local function variant(command, changes)
  return json.merge(json.merge({}, command), changes)
end

---`resume`, with no word of the tasks that the worker holds for its other jobs.
---@param resume plandb.Command
---@return plandb.Command
local function resume_alone(resume)
  return variant(resume, {
    run = function(db, args)
      local order = resume.run(db, args)
      order.also_held = {}
      return order
    end,
  })
end

---What stands in for `go`: `resume` while the attempt lasts, and then word to stop.
---@param job plandb.Assignment
---@return plandb.Command
local function own_order(job)
  local resume = resume_alone(registry.command("resume"))
  return variant(resume, {
    run = function(db, args)
      if assignment.lasts(job, db) then
        return resume.run(db, args)
      end
      local idle = require("plandb.kit.loop").idle { reason = "finished", blockers = {}, remaining = db:counts() }
      idle.next_step = STOP:format(job.task_id)
      return idle
    end,
    render = function(data, args)
      return data.next_step or (resume.render or require("plandb.views.data").render)(data, args)
    end,
  })
end

---A runner frees the slot while a question is open, so the model must leave rather than wait.
---@param ask plandb.Command
---@return plandb.Command
local function ask_and_leave(ask)
  return variant(ask, {
    run = function(db, args)
      args.wait = nil
      local request = ask.run(db, args)
      request.next_step = request.status == "open" and AWAIT or nil
      return request
    end,
    render = function(request, args)
      if request.next_step then
        return ("the request on %s is open\n%s"):format(request.task_id, request.next_step)
      end
      return (ask.render or require("plandb.views.data").render)(request, args)
    end,
  })
end

---A reviewer gives its verdict under its claim, and never reports on the work: after a rejection that would finish it.
---@param job plandb.Assignment
---@param command plandb.Command
---@param given table
local function assume_review(job, command, given)
  local declared = parameters.of(command)
  if not assignment.is_about(job, given.task_id) then
    errors.raise("refused", ("this job is only for the review of %s"):format(job.task_id), "leave out the task's id")
  elseif not (declared.review and declared.review.type == "integer") then
    errors.raise(
      "refused",
      ("this job reviews %s, so it cannot use %s"):format(job.task_id, command.name),
      "give a verdict: plandb approve, or plandb reject --comment WHY"
    )
  end
  given.task_id, given.review = job.task_id, job.review
end

---Makes a call one about the job's task, unless it names another task or agent.
---@param job plandb.Assignment
---@param db plandb.Database
---@param command plandb.Command
---@param given table
---@return plandb.Command command to run instead
---@return table given
function assignment.assume(job, db, command, given)
  local declared = parameters.of(command)
  local is_report = assignment.VERDICTS[command.name] or command.writes and (declared.task_id or {}).own
  if given.agent_id and given.agent_id ~= job.agent then
    return command, given
  elseif command.name == "go" and assignment.applies(job, db) then
    if not assignment.is_about(job, given.task_id) then
      plandb.warn(("claiming no other task, since plandb work started this for %s"):format(job.task_id))
    end
    return own_order(job), { task_id = job.task_id, full = given.full }
  elseif job.review and is_report and assignment.applies(job, db) then
    assume_review(job, command, given)
    return command, given
  elseif not (declared.task_id and declared.task_id.own and assignment.is_about(job, given.task_id)) then
    return command, given
  end

  given.task_id = job.task_id
  if declared.attempt and (job.runner or not given.attempt) then -- a resumed model remembers an earlier attempt
    given.attempt = job.attempt
  end
  if declared.next and (given.next or given.wait) then
    given.next, given.wait = nil, nil
    plandb.warn("claiming no next task, since plandb work hands them out")
  end
  if command.name == "resume" then
    return resume_alone(command), given
  elseif command.name == "ask" and job.runner then
    return ask_and_leave(command), given
  end
  return command, given
end

return assignment
