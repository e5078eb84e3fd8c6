-- One claimed task while its program runs: its limits, its log, and stopping it. What it runs is up to
-- plain.lua or conversation.lua, and settle.lua reports what came of it.
local Fibers = require "plandb.frontends.worker.fibers"
local Hold = require "plandb.frontends.worker.hold"
local Log = require "plandb.frontends.worker.log_writer"
local Run = require "plandb.frontends.worker.run"
local errors = require "plandb.base.errors"
local json = require "plandb.base.json"
local steady = require("plandb.native.system").steady

local LOST_GRACE, RELEASE_GRACE = 0.5, 5 -- seconds between SIGTERM and SIGKILL
local LAST_WORDS_SECONDS = 30 -- for a model to end its turn once it has asked, or its task has moved on

---@class plandb.Ending
---@field kind "done"|"approved"|"rejected"|"failed"|"outage"|"asked"|"released"|"halt"|"reported"|"lost"
---@field result? string JSON text
---@field comment? string of a verdict
---@field cause? string
---@field reset_at? integer of an outage
---@field failure? plandb.Error for a halt: why no job can run
---@field is_success? boolean it shows that the program and its service work
---@field outage? plandb.Ending one that began after the job had its say

---@class plandb.WorkJob
---@field task plandb.ClaimedTask
---@field order string as JSON text
---@field workdir? string
---@field variables table<string, string|integer>
---@field hold plandb.Hold
---@field log plandb.Log
---@field began number
---@field permit plandb.Permit
---@field fate? "overdue"|"released"|"lost"|"reported" set if the program's end is not what decides
---@field run? plandb.Run the latest
---@field forerunner? plandb.WorkJob an earlier attempt at the task, which must end first
---@field has_worked? boolean a model has answered it
---@field was_hindered? boolean plugins blocked writes while it ran
---@field is_at_gate? boolean its result was taken, and waits for a plugin
---@field remark? string for the line that says how it ended
---@field on_flush? fun() saves what else must outlast the worker
---@field private pulse? plandb.Pulse
---@field private in_folder? file* tells a plugin not to clear its folder away yet
---@field private is_released? boolean it may start no further run
---@field private alive_at number its last sign of life, other than output
local Job = {}
Job.__index = Job

---@param db plandb.Database one that runs no hooks
---@param desk plandb.Desk
---@param settings plandb.WorkSettings
---@param claim plandb.WorkClaim|{order: string, asked_at: number, permit: plandb.Permit}
---@return plandb.WorkJob
function Job.new(db, desk, settings, claim)
  local task = claim.task
  local self = { db = db, desk = desk, settings = settings, task = task, began = steady(), alive_at = steady() }
  self.order, self.workdir, self.permit = claim.order, claim.workdir, claim.permit
  local holding = task.review and require "plandb.frontends.worker.review_hold" or Hold
  self.hold, self.log = holding.new(db, task, settings.lease, claim.asked_at), Log.new(db, task)
  self.pulse = settings.stall and require("plandb.base.pulse").new()
  self.in_folder = claim.workdir and require("plandb.base.files").occupy(claim.workdir)
  self.variables = {
    PLANDB_DB = db.path,
    PLANDB_FOLDER = db.path:find("^%a+://") and db:folder() or nil,
    PLANDB_PROJECT = db.project,
    PLANDB_AGENT = db.agent,
    PLANDB_TASK_ID = task.id,
    PLANDB_ATTEMPT = task.attempt,
    PLANDB_REVIEW = task.review or os.getenv("PLANDB_REVIEW") and "",
    PLANDB_RUNNER = settings.runner and settings.runner.name or os.getenv("PLANDB_RUNNER") and "",
    PLANDB_PULSE = self.pulse and self.pulse.path,
  }
  return setmetatable(self, Job)
end

function Job:__close()
  local _ <close> = self.pulse
  local _ <close> = self.in_folder
end

---@return userdata? # the child to wait for
function Job:child()
  return self.run and not self.run.code and self.run.child or nil
end

---@private
---@param fate "overdue"|"released"|"lost"
---@param grace number
function Job:stop(fate, grace)
  if not self.fate or fate == "lost" and self.fate ~= "reported" then
    self.fate = fate
  end
  if self.run then
    self.run:stop(grace)
  end
end

---Stops the program, so that the task goes back at no cost. One that has ended is reported as usual.
---@param at_once? boolean
function Job:release(at_once)
  self.is_released = true
  if self:child() then
    self:stop("released", at_once and 0 or RELEASE_GRACE)
  end
end

---Finds out whether the task is still ours, and stops the program if it has become somebody else's or nobody's.
function Job:check_claim()
  local hold, progress = self.hold, self.hold.progress
  hold:check()
  if hold.is_held then
    self.alive_at = hold.progress ~= progress and steady() or self.alive_at
  elseif not hold.report then
    self:stop("lost", LOST_GRACE)
  else
    self.fate = self.fate == "lost" and "lost" or "reported" -- which stands, and the program may finish
    if hold.has_moved_on then
      self.dismiss_at = self.dismiss_at or steady() + (self.settings.runner and LAST_WORDS_SECONDS or 0)
    end
  end
end

---The question that it asked in this attempt, unless it has had the answer.
---@return string?
function Job:unheard_question()
  local asks = self.task.review and {} or self.db:asks(self.task.id) -- a reviewer asks none
  local last = asks[#asks]
  if last and last.attempt == self.task.attempt and last.status ~= "withdrawn" then
    return (last.status == "open" or self.settings.runner) and last.text or nil
  end
end

---@return boolean # whether its own calls to plandb may have been refused, through no fault of its own
function Job:is_hindered()
  self.desk:call("look")
  return self.was_hindered or self.desk.blocked ~= nil
end

---@private
---@return number deadline by the steady clock
---@return string? complaint
function Job:next_limit()
  local settings, silent_since = self.settings, math.max(self.run.heard_at, self.alive_at)
  local timeout = math.min(self.task.timeout_seconds or math.huge, settings.timeout or math.huge)
  local silence = settings.stall or math.huge
  if self.is_asking then -- a command may wait for the answer, but a model must free its slot
    silence = settings.runner and math.min(silence, LAST_WORDS_SECONDS) or math.huge
  end
  if self.began + timeout <= silent_since + silence then
    return self.began + timeout, ("timed out after %gs"):format(timeout)
  end
  return silent_since + silence, ("stalled: no output and no call to plandb for %gs"):format(silence)
end

---@return number # when it next needs a turn, even if nothing happens
function Job:due_at()
  local due = math.min(self.hold:renew_at(), self.log.flush_at)
  if not self:child() then
    return due
  end
  return math.min(due, self.run.kill_at or math.min(self.dismiss_at or math.huge, (self:next_limit())))
end

---@private
function Job:enforce_limits()
  if self.pulse and steady() >= self:next_limit() then
    self.alive_at = math.max(self.alive_at, math.min(self.pulse:last(), steady()))
  end
  local deadline, complaint = self:next_limit()
  if steady() >= math.min(deadline, self.dismiss_at or math.huge) then
    self.complaint = complaint
    self:stop("overdue", LOST_GRACE)
  end
end

---Needs no database, so children are looked after while it is away.
---@param is_cut_off boolean whether the database is away
function Job:advance(is_cut_off)
  if not self:child() then
    return
  end
  self.run:advance()
  self.was_hindered = self.was_hindered or self.desk.blocked ~= nil
  if self.run.code or self.run.kill_at then
    return
  elseif is_cut_off and self.hold:has_lapsed() then
    self:stop("lost", LOST_GRACE) -- others may be able to reach it, and will take the task
  else
    self:enforce_limits()
  end
end

---Saves its output so far. No other trouble with that is a reason to stop the work.
---@return string? problem
function Job:flush()
  local ok, failure = pcall(function()
    self.log:flush()
    if self.on_flush then
      self.on_flush()
    end
  end)
  failure = not ok and errors.from(failure)
  if failure and errors.is_passing(failure) then
    error(failure)
  end
  return failure and ("cannot save the output or usage of %s: %s"):format(self.task.id, failure.message) or nil
end

---Keeps the plan and the job in step.
---@param has_changed boolean whether the plan may have
---@param clock integer the plan's
function Job:confer(has_changed, clock)
  if has_changed then
    self:check_claim()
    if self.settings.stall and self:child() then
      local was_asking = self.is_asking
      self.is_asking = self.hold.is_held and self:unheard_question() ~= nil
      self.alive_at = self.is_asking ~= (was_asking or false) and steady() or self.alive_at
    end
  end
  self.hold:renew(clock)
end

---In a fiber: runs a program to its end, and then looks at the claim.
---@param argv string[]
---@param variables table<string, string> besides the job's own
---@param input string
---@param on_output fun(stream: "stdout"|"stderr", bytes: string)
---@return plandb.Run? run
---@return plandb.Ending? ending if it did not start
function Job:run_program(argv, variables, input, on_output)
  Fibers.await(function()
    return not (self.forerunner and self.forerunner:child())
  end)
  self.forerunner, self.fate = nil, self.fate or self.is_released and "released" or nil
  if self.fate then
    return nil, self:ending_by_fate()
  end
  variables = json.merge(json.merge({}, variables), self.variables)
  local run, problem =
    Run.start { argv = argv, variables = variables, folder = self.workdir, input = input, on_output = on_output }
  if not run then
    local message = ("cannot run %s%s: %s"):format(argv[1], self.workdir and " in " .. self.workdir or "", problem)
    return nil,
      { kind = "halt", failure = errors.new("bad_request", message, "check that it is an executable program") }
  end
  self.run = run
  Fibers.await(function()
    return run.code
  end)
  Fibers.persist(self.check_claim, self)
  return run
end

---@return plandb.Ending
function Job:ending_by_fate()
  if self.fate == "overdue" then
    return { kind = "failed", cause = self.complaint }
  end
  local report = self.fate == "reported" and self.hold.report
  return { kind = self.fate, is_success = report and report ~= "task_failed" and report ~= "task_paused" }
end

return Job
