-- A job that is a model's session under a runner. Only the model's own report can finish the task.
local Fibers = require "plandb.frontends.worker.fibers"
local Reading = require "plandb.frontends.worker.model.reading"
local errors = require "plandb.base.errors"
local json = require "plandb.base.json"
local ledger = require "plandb.services.ledger"
local secret = require "plandb.frontends.worker.secret"
local style = require "plandb.views.style"
local text = require "plandb.base.text"

local USAGE = { "cost", "input_tokens", "output_tokens" }

---The ends of an attempt after which its session goes on.
local INTERRUPTIONS =
  { asked = true, outage = true, released = true, lease_lost = true, sent_back = true, blocked = true, deferred = true }

---@class plandb.Conversation
---@field private job plandb.WorkJob
---@field private session? string
---@field private spent plandb.Usage by this attempt's runs that have ended
---@field private session_spent plandb.Usage by the whole session, before the current run
---@field private denied string[]
---@field private last_words? string
---@field private reading? plandb.Reading of the current run
---@field private recorded? string what the plan was last told
local Conversation = {}
Conversation.__index = Conversation

---@param a plandb.Usage
---@param b plandb.Usage
---@return plandb.Usage
local function sum(a, b)
  local total = {}
  for _, field in ipairs(USAGE) do
    total[field] = (a[field] or b[field]) and (a[field] or 0) + (b[field] or 0)
  end
  return total
end

---@private
function Conversation:take_up_session()
  local task, attempts = self.job.task, {}
  for _, attempt in ipairs(Fibers.persist(ledger.read, self.job.db, { task_id = task.id })) do
    attempts[#attempts + 1] = attempt.attempt < task.attempt and attempt or nil
  end
  local last = attempts[#attempts]
  if last and INTERRUPTIONS[last.outcome] and last.runner == self.runner.name then
    self.session = last.session
  end
  for _, attempt in ipairs(attempts) do
    if self.session and attempt.session == self.session then
      self.session_spent = sum(self.session_spent, attempt.usage or {})
    end
  end
end

---What the current run alone has taken.
---@private
---@return plandb.Usage
function Conversation:run_usage()
  local usage, given = {}, self.reading and self.reading.usage or {}
  local is_known = (tonumber(given.input_tokens) or 0) > 0 -- no request takes none
  for _, field in ipairs(USAGE) do
    local amount = given[field]
    if type(amount) == "number" and (amount > 0 or amount == 0 and is_known) then
      usage[field] = field == "cost" and amount or math.floor(amount)
    end
  end
  for _, field in ipairs(self.runner.cumulative or {}) do
    usage[field] = usage[field] and math.max(0, usage[field] - (self.session_spent[field] or 0))
  end
  return usage
end

---A session in which nothing has happened is not worth resuming, and may not have been saved.
---@private
---@return string?
function Conversation:live_session()
  local reading = self.reading
  return reading and reading.has_worked and type(reading.session) == "string" and reading.session or self.session
end

---Tells the plan the session and the usage so far, so that they outlast this worker.
---@private
function Conversation:record()
  local task = self.job.task
  local facts = { runner = self.runner.name, session = self:live_session(), usage = sum(self.spent, self:run_usage()) }
  if json.encode(facts) ~= self.recorded then
    self.job.db:record_usage(task.id, { attempt = task.attempt, review = task.review }, facts)
    self.recorded = json.encode(facts)
  end
end

---@private
---@param prompt fun(order: table, runner: plandb.Runner, launch: plandb.Launch): string
---@return plandb.Reading? reading
---@return plandb.Ending? halt if the program could not be started
function Conversation:converse(prompt)
  local job, settings = self.job, self.job.settings
  local launch = {
    session = self.session,
    words = table.move(settings.argv, 2, #settings.argv, 1, {}),
    allow_commands = settings.allow_commands or false,
    review = job.task.review ~= nil,
    plandb = settings.program,
    variables = json.merge({}, job.variables),
    folder = job.workdir or require("plandb.native.files").real("."),
    plan_folder = job.db.path:match("^(/.*)/[^/]*$"),
  }
  local start, reading = self.runner.start(launch), Reading.new(self.runner)
  if type(start) ~= "table" or type(start.args) ~= "table" then
    errors.raise("refused", ("the start of the runner %s gave no args"):format(self.runner.name), "mend the runner")
  end
  local argv = table.move(start.args, 1, #start.args, 2, { settings.argv[1] })
  self.reading = reading
  local run, halt = job:run_program(argv, start.env or {}, prompt(self.order, self.runner, launch), function(...)
    job.log:add(reading:add(...))
    job.has_worked = reading.has_worked
  end)
  if not run then
    return nil, halt
  end
  job.log:add(reading:finish(run.code, run.signal))
  local usage = self:run_usage()
  self.spent, self.session_spent = sum(self.spent, usage), sum(self.session_spent, usage)
  self.session, self.reading, self.last_words = self:live_session(), nil, reading.last_words or self.last_words
  for _, tool in ipairs(reading.denied) do
    if not self.denied[tool] then
      self.denied[#self.denied + 1], self.denied[tool] = tool, true
    end
  end
  return reading
end

---@private
---@param cause string
---@return plandb.Ending
function Conversation:failure(cause)
  local words = style.join(
    "; ",
    cause,
    self.denied[1] and "denied tools: " .. table.concat(self.denied, ", "),
    self.last_words and "its last words: " .. self.last_words
  )
  return { kind = "failed", cause = secret.hide(self.job.db.path, text.safe(words)) }
end

---@private
---@param reading plandb.Reading
---@return plandb.Ending? # nil if the model simply stopped
function Conversation:ending_of(reading)
  local job, trouble = self.job, reading.trouble or {}
  local outage = trouble.kind == "outage" and { kind = "outage", cause = trouble.message, reset_at = trouble.reset_at }
  local question = job.fate ~= "lost" and job.fate ~= "reported" and Fibers.persist(job.unheard_question, job)
  if question then
    return { kind = "asked", cause = question, is_success = true, outage = outage or nil }
  elseif job.fate == "reported" then
    return json.merge(job:ending_by_fate(), { is_success = true, outage = outage or nil })
  elseif outage and (not job.fate or job.fate == "overdue") then -- it may have been waiting the outage out
    return outage
  elseif job.fate == "overdue" then
    return self:failure(job:ending_by_fate().cause)
  elseif job.fate then
    return job:ending_by_fate()
  elseif trouble.kind == "setup" then
    local message = ("%s cannot work: %s"):format(self.runner.name, trouble.message)
    return { kind = "halt", failure = errors.new("refused", message, trouble.hint) }
  elseif trouble.kind then
    return self:failure(trouble.message)
  end
end

---Whether a resumed run failed only because its session is not to be had here, as on another machine.
---@param reading plandb.Reading
---@return boolean
local function lacks_session(reading)
  local kind = (reading.trouble or {}).kind
  return kind == "session" or kind == "failure" and not reading.has_worked
end

---@private
---@return string? # why the model's report in this attempt did not count
function Conversation:last_refusal()
  local beginning, refusal = require("plandb.kit.refusal").NOTE, nil
  for _, note in ipairs(self.job.db:notes(self.job.task.id)) do
    if note.created_at >= self.order.task.claimed_at and note.content:sub(1, #beginning) == beginning then
      refusal = "the model's report was refused: " .. note.content:sub(#beginning + 1)
    end
  end
  return refusal
end

---@private
---@return plandb.Ending
function Conversation:hold()
  local job, reading, halt = self.job, nil, nil
  local prompts = require("plandb.frontends.worker.model." .. (job.task.review and "review_prompts" or "prompts"))
  if self.session then
    reading, halt = self:converse(prompts.resumed)
  end
  if not self.session or reading and not job.fate and lacks_session(reading) then
    self.session, self.session_spent = nil, {}
    reading, halt = self:converse(prompts.first)
  end
  local ending = halt or self:ending_of(reading)
  self.session = self.session or not ending and type(reading.session) == "string" and reading.session or nil
  if not ending and self.session and not job:is_hindered() then
    job.log:add("[no report, so it gets one reminder]\n")
    reading, halt = self:converse(prompts.reminder)
    if halt or (reading.trouble or {}).kind ~= "session" or job.fate then
      ending = halt or self:ending_of(reading)
    end
  end
  if not ending and job.task.review then
    return self:failure("the model ended without a verdict")
  end
  return ending or self:failure(Fibers.persist(self.last_refusal, self) or "the model ended without a report")
end

---@param job plandb.WorkJob
---@return plandb.Ending
return function(job)
  local self = setmetatable({ job = job, runner = job.settings.runner, spent = {}, session_spent = {} }, Conversation)
  self.order, self.denied = require "plandb.frontends.worker.revive"(job.order), {}
  if not job.task.review then -- or a reviewer would go on in the author's session
    self:take_up_session()
  end
  function job.on_flush()
    self:record()
  end
  return self:hold()
end
