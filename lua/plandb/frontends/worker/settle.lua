-- Reporting what came of a job. It runs in the job's fiber, and the lease is renewed until it is through.
local Fibers = require "plandb.frontends.worker.fibers"
local errors = require "plandb.base.errors"
local json = require "plandb.base.json"
local text = require "plandb.base.text"

local ERROR_BYTES = 100000

---How a runner's own report is shown and counted.
local VERDICTS = { task_completed = "done", review_requested = "done", gate_reached = "done", task_failed = "failed" }

---The errands that give a reviewer's verdict.
local JUDGEMENTS = { approved = "approve", rejected = "reject" }

---@class plandb.Settlement
---@field verdict "done"|"approved"|"rejected"|"failed"|"outage"|"asked"|"released"|"reported"|"lost"
---@field detail? string
---@field next? plandb.WorkClaim|{order: string} claimed in the same step
---@field halt? plandb.Error why no more jobs can run

---What settling asks of the loop.
---@class plandb.Office
---@field breaker? plandb.Breaker
---@field wanted_next fun(): table? the arguments for a claim in the same step, if that is possible
---@field gives_up fun(): boolean whether to wait no longer for blocked plugins

---@param job plandb.WorkJob
---@param fields? table
---@return table
local function about(job, fields)
  return json.merge({ task_id = job.task.id, attempt = job.task.attempt, review = job.task.review }, fields or {})
end

---Makes a report. After any failure it looks at the task first, so one whose fate is unknown is not repeated.
---@param job plandb.WorkJob
---@param errand string
---@param request table
---@param body? string
---@return table? reply nil if the plugins block it, or the claim is gone
---@return string|plandb.Error? order that came with the reply, or the refusal
local function report(job, errand, request, body)
  local is_late, is_repeat = job.fate == "lost", false
  local function is_moot()
    return job.fate == "lost" and not is_late
  end
  local ok, reply, order = pcall(Fibers.persist, function()
    if is_repeat then
      job:check_claim()
    end
    if is_repeat and job.fate == "reported" then
      return {}
    end
    is_repeat = true
    return job.desk:call(errand, request, body, is_moot)
  end)
  if ok then
    return reply, order
  end
  Fibers.persist(job.check_claim, job)
  if job.fate == "reported" then
    return {}
  end
  return nil, job.fate ~= "lost" and errors.from(reply) or nil
end

---A plugin may refuse or break the report, but the task must not stay claimed.
---@param job plandb.WorkJob
---@param errand "fail"|"pause"|"release"
---@param fields table
---@return boolean given_back false if the claim is gone, or the plugins block it
local function give_back(job, errand, fields)
  local reply, refusal = report(job, errand, about(job, fields))
  if not reply and errors.is(refusal) then
    Fibers.persist(job.db.call, job.db, errand, about(job, fields))
    return true
  end
  return reply ~= nil
end

---The engine has kept it already if it was the one to refuse.
---@param job plandb.WorkJob
---@param result? string
---@param why string
local function keep(job, result, why)
  local ending = ": " .. (result or "null")
  for _, note in ipairs(job.db:notes(job.task.id)) do
    if note.content:sub(-#ending) == ending then
      return
    end
  end
  local note = "This result " .. why .. ending
  job.db:note(job.task.id, text.head(note, ERROR_BYTES))
end

---@param job plandb.WorkJob
---@param office plandb.Office
---@return boolean # whether the plugins let writes through again
local function await_plugins(job, office)
  Fibers.await(function()
    return not job.desk.blocked or office.gives_up()
  end)
  return not job.desk.blocked
end

---Holds a result back for as long as changed plugins block writes.
---@param job plandb.WorkJob
---@param result? string
---@param office plandb.Office
---@return plandb.Ending ending
---@return table? next
local function complete(job, result, office)
  local place = { folder = job.workdir, variables = job.variables }
  while true do
    local wanted = office.wanted_next()
    local args = about(job, wanted and json.merge({ next = true }, wanted))
    local reply, order = report(job, "done", { args = args, place = place }, result)
    if reply then
      job.is_at_gate, job.remark = reply.is_at_gate, job.remark or reply.remark
      return { kind = "done", is_success = true }, reply.task and json.merge({ order = order }, reply)
    elseif job.fate == "lost" then
      return { kind = "lost" }
    elseif errors.is(order) then
      if result and order.code == "refused" then
        Fibers.persist(keep, job, result, "was refused")
      end
      return { kind = "failed", cause = order.message }
    elseif not await_plugins(job, office) then
      Fibers.persist(keep, job, result, "could not be reported, since the plugins blocked writes")
      return { kind = "released" }
    end
  end
end

---Gives a plain command's verdict, likewise.
---@param job plandb.WorkJob
---@param ending plandb.Ending
---@param office plandb.Office
---@return plandb.Ending
local function judge(job, ending, office)
  local verdict = { task_id = job.task.id, review = job.task.review, comment = ending.comment }
  while true do
    local reply, refusal = report(job, JUDGEMENTS[ending.kind], verdict)
    if job.fate == "reported" then -- it may be another verdict, or none
      return job:ending_by_fate()
    elseif reply then
      return { kind = ending.kind, cause = ending.comment, is_success = true }
    elseif job.fate == "lost" then
      return { kind = "lost" }
    elseif errors.is(refusal) then
      return { kind = "failed", cause = refusal.message }
    elseif not await_plugins(job, office) then
      return { kind = "released" }
    end
  end
end

---@param job plandb.WorkJob
---@param cause string
---@return boolean given_back
local function fail(job, cause)
  if job.task.review then
    return give_back(job, "release", { outcome = "failed", reason = cause })
  end
  return give_back(job, "fail", { error = cause })
end

---@param job plandb.WorkJob
---@param ending plandb.Ending
---@return plandb.Settlement
local function close(job, ending)
  local kind, cause = ending.kind, ending.cause and text.head(ending.cause, ERROR_BYTES)
  if kind == "done" or kind == "lost" then
    return { verdict = kind }
  elseif JUDGEMENTS[kind] then
    return { verdict = kind, detail = cause }
  elseif kind == "reported" and JUDGEMENTS[job.hold.report] then
    return { verdict = job.hold.report }
  elseif kind == "reported" then
    return { verdict = job.settings.runner and VERDICTS[job.hold.report] or "reported" }
  elseif kind == "failed" and fail(job, cause) then
    return { verdict = "failed", detail = cause }
  elseif kind == "released" and not job.settings.runner and not cause then
    return { verdict = give_back(job, "pause", { note = "its worker was stopped" }) and "released" or "lost" }
  end
  local outcome = (kind == "outage" or kind == "asked") and kind or "released"
  local detail = cause or ending.failure and ending.failure.message or "its worker was stopped"
  local is_released = job.fate ~= "lost" and give_back(job, "release", { outcome = outcome, reason = detail })
  return { verdict = is_released and outcome or "lost", detail = detail, halt = ending.failure }
end

---@param job plandb.WorkJob
---@return string? problem
local function save_output(job)
  job.log:close()
  local problem = Fibers.persist(job.flush, job)
  if job.log.size > 0 and not problem then
    local ok, failure = pcall(Fibers.persist, job.desk.call, job.desk, "seal", about(job))
    problem = not ok and ("the log of %s stays in parts: %s"):format(job.task.id, errors.from(failure).message) or nil
  end
  return problem
end

---@param job plandb.WorkJob
---@param office plandb.Office
---@param warn fun(problem: string)
---@return plandb.Settlement
return function(job, office, warn)
  local ok, ending = pcall(
    require(job.settings.runner and "plandb.frontends.worker.conversation" or "plandb.frontends.worker.plain"),
    job
  )
  if not ok then
    ending = { kind = "halt", failure = errors.from(ending) }
  end
  local problem, following = save_output(job), nil
  if problem then
    warn(problem)
  end
  if ending.kind == "done" then
    ending, following = complete(job, ending.result, office)
  elseif JUDGEMENTS[ending.kind] then
    ending = judge(job, ending, office)
  elseif ending.kind == "failed" and Fibers.persist(job.is_hindered, job) then
    ending = { kind = "released", cause = "the plugins blocked writes while it ran; " .. ending.cause }
  end
  if office.breaker then
    ending = Fibers.persist(office.breaker.judge, office.breaker, job.permit, job.task, ending)
  end
  return json.merge(close(job, ending), { next = following })
end
