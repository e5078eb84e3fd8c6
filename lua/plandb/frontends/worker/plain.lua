-- A job that is a plain command: its exit status says how the task went, and its stdout is the result.
local Capture = require "plandb.frontends.worker.capture"
local json = require "plandb.base.json"
local secret = require "plandb.frontends.worker.secret"
local text = require "plandb.base.text"

local RESULT_LIMIT, KEPT_OF_LONG, ERROR_BYTES = 16 << 20, 1 << 14, 4000
local TRY_LATER = 75 -- EX_TEMPFAIL
local CLOSING =
  "When you have finished, print what later tasks need to know, and exit with 0. Any other status fails the task."
local REVIEW_CLOSING = "Change nothing. End with a line that is just `approve`, or `reject: ` and what must change."

---@param bytes string
---@return string
local function as_text(bytes)
  return (text.valid(bytes):gsub("\0", "\u{FFFD}"))
end

---Without its last line breaks.
---@param job plandb.WorkJob
---@param capture plandb.Capture
---@return string
local function printed(job, capture)
  local whole = secret.hide(job.db.path, capture:text())
  local last = #whole
  while whole:byte(last) == 10 or whole:byte(last) == 13 do
    last = last - 1
  end
  return whole:sub(1, last)
end

---Stdout as JSON text: as it is if it is JSON, and else as a string.
---@param job plandb.WorkJob
---@param stdout plandb.Capture
---@return string? nil if it printed nothing
local function result_of(job, stdout)
  local said, is_whole = printed(job, stdout), stdout.kept == stdout.size
  if is_whole and not said:find("%S") then
    return nil
  end
  local result = is_whole and #said <= RESULT_LIMIT and (json.check(said) and said or json.encode(as_text(said)))
  if result and #result <= RESULT_LIMIT then
    return result
  end
  local notice = ("[the output was %d bytes, too long for a result; this is its end, and %s has more]\n"):format(
    stdout.size,
    require("plandb.services.logs").name(job.task.attempt)
  )
  return json.encode(notice .. as_text(said:sub(-KEPT_OF_LONG)))
end

---@param job plandb.WorkJob
---@param run plandb.Run
---@param captures table<string, plandb.Capture>
---@return string
local function error_of(job, run, captures)
  local said = printed(job, captures.stderr)
  if not said:find("%S") then
    said = printed(job, captures.stdout)
  end
  return run:how_it_ended() .. (said == "" and "" or ": " .. as_text(said:sub(-ERROR_BYTES)))
end

---Completing a task withdraws its open question, which the command may not have meant.
---@param job plandb.WorkJob
local function mention_question(job)
  local question = job:unheard_question()
  if question then
    local words =
      "%s exited 0 before its question was answered, so it is done; ask --wait or --park would have waited: %s"
    job.db:note(job.task.id, words:format(job.task.id, question))
    job.remark = "its question was not answered (ask --wait waits)"
  end
end

---@param job plandb.WorkJob
---@return string
local function input_of(job)
  if not job.settings.prompt then
    return job.order .. "\n"
  end
  local order = require "plandb.frontends.worker.revive"(job.order)
  local closing = job.task.review and REVIEW_CLOSING or CLOSING
  return require("plandb.views.style").finish(require("plandb.views.order").render(order, { closing = closing }))
    .. "\n"
end

---@param job plandb.WorkJob
---@return plandb.Ending
return function(job)
  local captures = { stdout = Capture.new(RESULT_LIMIT + (1 << 16), 1 << 16), stderr = Capture.new(0, 1 << 13) }
  local run, halt = job:run_program(job.settings.argv, {}, input_of(job), function(stream, bytes)
    captures[stream]:add(bytes)
    job.log:add(bytes)
  end)
  if not run then
    return halt
  end
  local is_late = job.fate == "lost" and not run.kill_at -- the engine takes such a result, or keeps it as a note
  if run.code == 0 and job.task.review and not job.fate then
    return require "plandb.frontends.worker.verdict"(as_text(printed(job, captures.stdout)))
  elseif run.code == 0 and not job.task.review and (not job.fate or is_late) then
    require("plandb.frontends.worker.fibers").persist(mention_question, job)
    return { kind = "done", result = result_of(job, captures.stdout) }
  elseif job.fate then
    return job:ending_by_fate()
  end
  local is_outage = run.code == TRY_LATER and job.settings.breaker
  return { kind = is_outage and "outage" or "failed", cause = error_of(job, run, captures) }
end
