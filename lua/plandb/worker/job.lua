-- One claimed task: its command, its lease, and its report. Each step may fail on the database and be taken again.
local Run = require "plandb.worker.run"
local errors = require "plandb.errors"
local json = require "plandb.json"
local outcome = require "plandb.worker.outcome"
local steady = require("plandb.native.system").steady

local RENEWALS_PER_LEASE = 3
local LOST_GRACE, RELEASE_GRACE = 0.5, 5 -- seconds between SIGTERM and SIGKILL

---The events by which a holder ends its own claim.
local REPORTS =
  { task_completed = true, review_requested = true, task_failed = true, task_released = true, task_paused = true }

---The errors that are about one task's result. They fail that task, where any other stops the worker.
local REJECTIONS = { refused = true, limit = true, bad_request = true }

---@class plandb.WorkSettings
---@field argv string[]
---@field program string plandb itself
---@field owns_name? boolean no other process claims under its agent's name
---@field lease number
---@field prompt? boolean
---@field kind? string
---@field tag? string

---@class plandb.WorkJob
---@field task table as it was claimed
---@field run plandb.Run
---@field began number
---@field fate? "timed out"|"released"|"lost"|"reported" set if the command's exit is not what decides
---@field private checker? plandb.Run see `complete_apart`
local Job = {}
Job.__index = Job

---@param db plandb.Database
---@param order table
---@param settings plandb.WorkSettings
---@return plandb.WorkJob? job
---@return string? problem
function Job.start(db, order, settings)
  local task, input = order.task, nil
  if settings.prompt then
    local closing =
      "When you have finished, print what later tasks need to know, and exit with 0. Any other status fails the task."
    input = require("plandb.views.style").finish(require("plandb.views.order").render(order, { closing = closing }))
  end
  local variables = {
    PLANDB_DB = db.path,
    PLANDB_PROJECT = task.project_id,
    PLANDB_AGENT = db.agent,
    PLANDB_TASK_ID = task.id,
    PLANDB_ATTEMPT = task.attempt,
  }
  local run, problem = Run.start(settings.argv, variables, order.workdir, (input or json.encode(order)) .. "\n")
  local self = { db = db, task = task, settings = settings, run = run, variables = variables, workdir = order.workdir }
  self.began, self.renewed, self.log_name = steady(), steady(), ("attempt-%d.log"):format(task.attempt)
  return run and setmetatable(self, Job), problem
end

---@private
---@param fate "timed out"|"released"|"lost"
---@param grace number
function Job:stop(fate, grace)
  self.fate = (fate == "lost" and self:is_held() or not self.fate) and fate or self.fate
  self.run:stop(grace)
  if self.checker and fate ~= "timed out" then
    self.checker:stop(grace)
  end
end

---Stops the command, and hands the task back at no cost to its attempts.
---@param at_once? boolean
function Job:release(at_once)
  if not self.run.code then
    self:stop("released", at_once and 0 or RELEASE_GRACE)
  end
end

---@private
---@return boolean # whether the command itself ended the claim
function Job:has_reported()
  local events = self.db:events { task_id = self.task.id, newest = true, limit = 20 }
  local ending -- the first since our claim: a roll-up or a verdict may have followed it
  for _, event in ipairs(events) do
    if event.event_type == "task_claimed" and event.payload.attempt == self.task.attempt then
      ending = nil
    elseif REPORTS[event.event_type] or event.event_type == "task_lease_expired" then
      ending = ending or event
    end
  end
  return ending ~= nil
    and REPORTS[ending.event_type] == true
    and ending.agent_id == self.db.agent
    and not (ending.payload and ending.payload.forced)
end

---Finds out whether the task is still ours, and stops the command if it has become somebody else's or nobody's.
function Job:check_claim()
  local now = self.db:get(self.task.id)
  local is_same_attempt = now.attempt == self.task.attempt
  if is_same_attempt and now.lease_until then
    return
  elseif self:is_held() and self:has_reported() then
    self.fate = "reported" -- which stands, and the command may finish unless the task has moved on
  end
  if self.fate ~= "reported" or not is_same_attempt or now.status == "cancelled" then
    self:stop("lost", LOST_GRACE)
  end
end

---@private
---@return boolean
function Job:is_held()
  return self.fate ~= "lost" and self.fate ~= "reported"
end

---@private
---@return number # by the steady clock
function Job:timeout_at()
  return not (self.run.code or self.run.kill_at)
      and self.task.timeout_seconds
      and self.began + self.task.timeout_seconds
    or math.huge
end

---@return number # when it next needs a turn, even if nothing happens
function Job:due_at()
  local renewal = self:is_held() and self.renewed + self.settings.lease / RENEWALS_PER_LEASE or math.huge
  return math.min(renewal, self:timeout_at(), (self.checker or self.run).kill_at or math.huge)
end

---Needs no database, so children are looked after while it is away.
---@param is_cut_off boolean whether the database is away
function Job:advance(is_cut_off)
  if steady() >= self:timeout_at() then
    self:stop("timed out", LOST_GRACE)
  elseif is_cut_off and not self.run.code and self:is_held() and steady() > self.renewed + self.settings.lease then
    self:stop("lost", LOST_GRACE) -- others may be able to reach it, and will take the task
  end
  local _ = self.run:advance() and self.checker and self.checker:advance()
end

---@return userdata? # the child to wait for
function Job:child()
  local run = self.checker or self.run
  return not run.code and run.child or nil
end

---@private
---@param operation function
---@return any
function Job:as_holder(operation, ...)
  local ok, result = pcall(operation, ...)
  if not ok and errors.is(result) and (result.code == "not_holder" or result.code == "conflict") then
    self:check_claim()
    return self:is_held() and error(result) or nil
  end
  return not ok and error(result, 0) or result
end

function Job:renew()
  if self:is_held() and steady() >= self.renewed + self.settings.lease / RENEWALS_PER_LEASE then
    local asked_at = steady()
    self:as_holder(self.db.heartbeat, self.db, self.task.id, { attempt = self.task.attempt })
    self.renewed = asked_at
  end
end

---@private
---@param command string
---@param args table
---@return table?
function Job:report(command, args)
  args.task_id, args.attempt = self.task.id, self.task.attempt
  return self:as_holder(self.db.run, self.db, command, args)
end

---@private
---@param message string
---@return string verdict
---@return string detail
function Job:fail(message)
  return self:report("task fail", { error = message }) and "failed" or "lost", message
end

---A `before complete` hook may take minutes, as a test suite does. In a process of its own it holds up no lease.
---@private
---@return string? verdict nil while it runs
---@return string? detail
function Job:complete_apart()
  if not self.checker then
    local result = outcome.result(self.run, self.log_name)
    local argv = { self.settings.program, "done", "--json", result and "--result-file=-" or nil }
    self.checker = assert(Run.start(argv, self.variables, self.workdir, result or ""))
  end
  if not self.checker.code then
    return nil
  end
  local checker, printed = self.checker, self.checker.stdout:text()
  local failure = checker.code ~= 0 and json.check(printed) and json.decode(printed).error
  if checker.code == 0 then
    return "done"
  elseif failure and failure.code == "busy" then
    self.checker = nil
    errors.raise(failure.code, failure.message)
  end
  return self:fail(failure and failure.message or outcome.error(checker))
end

---@private
---@param wants_next boolean
---@return string? verdict
---@return string? detail
---@return table? order
function Job:complete(wants_next)
  if
    require("plandb.registry").hooks[1] and require("plandb.plugins.hooks").matching(self.db, "before", "complete")[1]
  then
    return self:complete_apart()
  end
  local settings, result = self.settings, outcome.result(self.run, self.log_name)
  local args = {
    next = wants_next,
    lease = settings.lease,
    kind = settings.kind,
    tag = settings.tag,
    result = result and json.raw(result),
  }
  local ok, reply = pcall(self.report, self, "done", args)
  if not ok then
    return self:fail(errors.is(reply) and REJECTIONS[reply.code] and reply.message or error(reply, 0))
  end
  return reply and "done" or self.fate, nil, reply and reply.next
end

---Once the command has ended, records what came of it.
---@param wants_next boolean whether to claim another task in the same step
---@return string? verdict done, failed, released, lost or reported; nil if it is too early
---@return string? detail
---@return table? order
function Job:finish(wants_next)
  if not self.run.code then
    return nil
  elseif self.run.log.size > 0 and not self.is_logged then
    self.db:write_artifact(
      self.task.id,
      self.log_name,
      self.run:printed("log"),
      { kind = "log", mime_type = "text/plain" }
    )
    self.is_logged = true
  end
  if self.checker then
    return self:complete_apart()
  elseif not self:is_held() then
    return self.fate
  elseif self.fate == "released" then
    return self:report("task pause", { note = "its worker was stopped" }) and "released" or self.fate
  elseif self.fate == "timed out" then
    return self:fail(("timed out after %ds"):format(self.task.timeout_seconds))
  elseif self.run.code ~= 0 then
    return self:fail(outcome.error(self.run))
  end
  return self:complete(wants_next)
end

return Job
