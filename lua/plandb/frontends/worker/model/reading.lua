-- What one run of an agent program has shown so far. The worker feeds it bytes and gets a transcript back; the runner's
-- `read` gets each event, and says here what it meant.
local Lines = require "plandb.frontends.worker.model.lines"
local Stderr = require "plandb.frontends.worker.model.stderr"
local errors = require "plandb.base.errors"
local gist = require "plandb.frontends.worker.model.gist"
local guard = require "plandb.runtime.plugins.guard"
local json = require "plandb.base.json"
local text = require "plandb.base.text"
local trouble = require "plandb.frontends.worker.model.trouble"

local EVENT_BYTES, STDERR_LINE_BYTES, WORDS_BYTES = 4 << 20, 2000, 4000
local MAX_DENIED = 20

---@class plandb.Reading
---@field session? string
---@field usage {cost?: number, input_tokens: integer, output_tokens: integer} input counts cached tokens too
---@field last_words? string
---@field denied string[]
---@field has_worked boolean whether the model's service has answered
---@field trouble? plandb.Trouble once it is finished
---@field state table the runner's own, for what it must remember between events
---@field private runner plandb.Runner
---@field private streams table<string, plandb.Lines>
---@field private stderr plandb.Stderr
---@field private transcript string[] not yet handed over
---@field private is_speaking boolean whether the transcript ends amid the model's words
---@field private complaint? plandb.Complaint the error that ended the run
---@field private retrying? plandb.Complaint the error that the program is waiting out
---@field private mistake? plandb.Error of the runner's own
local Reading = {}
Reading.__index = Reading

---So that a runner can test a field with a plain `if`.
---@param fields table
---@return table
local function without_nulls(fields)
  for key, value in pairs(fields) do
    if value == json.null then
      fields[key] = nil
    elseif type(value) == "table" then
      without_nulls(value)
    end
  end
  return fields
end

---@param runner plandb.Runner
---@return plandb.Reading
function Reading.new(runner)
  local self = setmetatable({
    usage = { input_tokens = 0, output_tokens = 0 },
    denied = {},
    has_worked = false,
    state = {},
    runner = runner,
    stderr = Stderr.new(),
    transcript = {},
    is_speaking = false,
  }, Reading)
  self.streams = {
    stdout = Lines.new(EVENT_BYTES, function(line, size)
      self:take_event(line, size)
    end),
    stderr = Lines.new(STDERR_LINE_BYTES, function(line)
      self:take_stderr((line:gsub("\27%[[%d;]*m", "")))
    end),
  }
  return self
end

---@private
---@param name "read"|"read_stderr"
---@param given table|string
function Reading:consult(name, given)
  local ok, problem = pcall(guard.placing("the runner's " .. name, self.runner[name]), given, self)
  if not ok then
    self.mistake = self.mistake or errors.from(problem)
  end
end

---@private
---@param line string
---@param size integer
function Reading:take_event(line, size)
  if size > #line then
    self:notes(("%d bytes on one line, passed over"):format(size))
  elseif line:find("^{") then
    local ok, event = pcall(json.decode, text.valid(line))
    if ok then
      self:consult("read", without_nulls(event))
    end
  end
end

---@private
---@param line string
function Reading:take_stderr(line)
  self.stderr:add(line)
  if self.runner.read_stderr then
    self:consult("read_stderr", line)
  end
end

---@private
function Reading:end_speech()
  if self.is_speaking then
    self.transcript[#self.transcript + 1], self.is_speaking = "\n", false
  end
end

---@private
---@param line string
function Reading:write(line)
  self:end_speech()
  self.transcript[#self.transcript + 1] = text.safe(line) .. "\n"
end

---@private
---@return string
function Reading:hand_over()
  local written = table.concat(self.transcript)
  self.transcript = {}
  return written
end

-- What a runner says.

---The model's service has answered, so any error before this was overcome.
function Reading:works()
  self.has_worked, self.complaint, self.retrying = true, nil, nil
end

---Words of the model's that go on from its last, for a program that gives them piece by piece.
---@param words? string
function Reading:continues(words)
  self:works()
  if not words or words == "" then
    return
  end
  local all = self.is_speaking and self.last_words .. words or words
  self.last_words = #all > WORDS_BYTES and all:sub((utf8.offset(all, 0, #all - WORDS_BYTES))) or all
  self.transcript[#self.transcript + 1], self.is_speaking = text.safe(words), true
end

---A whole message of the model's.
---@param words? string
function Reading:says(words)
  self:end_speech()
  self:continues(words)
  self:end_speech()
end

---@param tool string
---@param input any
function Reading:calls(tool, input)
  self:works()
  local shown = gist(input)
  self:write("> " .. gist(tool) .. (shown ~= "" and "  " .. shown or ""))
end

---@param output any a tool's
function Reading:gets(output)
  local shown = gist(output)
  if shown ~= "" then
    self:write("  " .. shown)
  end
end

---@param tool string that the model was not allowed to use
function Reading:denies(tool)
  local name = gist(tool)
  for _, known in ipairs(self.denied) do
    if known == name then
      return
    end
  end
  if #self.denied < MAX_DENIED then
    self.denied[#self.denied + 1] = name
  end
  self:notes("denied: " .. name)
end

---@param remark string the program's own
function Reading:notes(remark)
  self:write(("[%s]"):format(gist(remark)))
end

---Adds to the usage.
---@param more {cost?: number, input_tokens?: integer, output_tokens?: integer}
function Reading:spends(more)
  for name, amount in pairs(more) do
    self.usage[name] = (self.usage[name] or 0) + amount
  end
end

---@param message any
---@param details? table
---@return plandb.Complaint
local function complaint_of(message, details)
  return json.merge(
    { message = text.head(tostring(message or "an error with no message"), WORDS_BYTES) },
    details or {}
  )
end

---The program met an error and will try again. If it is stopped meanwhile, this is the cause.
---@param message string
---@param details? {status?: integer, cause?: plandb.Cause, reset_at?: integer}
function Reading:retries(message, details)
  self.retrying = complaint_of(message, details)
  self:notes("retrying: " .. self.retrying.message)
end

---The program gave up.
---@param message string
---@param details? {status?: integer, cause?: plandb.Cause, reset_at?: integer}
function Reading:fails(message, details)
  self.complaint = complaint_of(message, details)
end

-- What the worker calls.

---@param stream "stdout"|"stderr"
---@param bytes string
---@return string transcript
function Reading:add(stream, bytes)
  self.streams[stream]:add(bytes)
  return self:hand_over()
end

---Why a program ended badly, when no event of its own said so.
---@private
---@param code integer
---@param signal? integer
---@return plandb.Complaint
function Reading:explain(code, signal)
  for _, line in ipairs(self.stderr:lines()) do
    self:notes(line)
  end
  -- Once the model has worked, stderr may quote it or its tools.
  local known = not (self.has_worked or signal) and self.stderr:known_cause()
  if known then
    return { message = known }
  end
  local ending = signal and ("was ended by signal %d"):format(signal) or ("exited with status %d"):format(code)
  local reason = not signal and self.stderr:last_error()
  local message = ("%s %s%s"):format(self.runner.program, ending, reason and ": " .. reason or "")
  return { message = message, cause = "failure" }
end

---@param code integer
---@param signal? integer
---@return string transcript
function Reading:finish(code, signal)
  self.streams.stdout:flush()
  self.streams.stderr:flush()
  self:end_speech()
  local has_failed = code ~= 0 or signal ~= nil
  local complaint = self.complaint or has_failed and (self.retrying or self:explain(code, signal))
  if self.mistake then
    self.trouble = { kind = "setup", message = self.mistake.message, hint = "mend the runner" }
  elseif complaint then
    complaint.cause = (self.runner.exits or {})[code] or complaint.cause
    self.trouble = trouble.judge(complaint, self.runner.program)
  end
  if self.trouble then
    self:write("error: " .. self.trouble.message:gsub("^[Ee]rror: ", ""))
  end
  return self:hand_over()
end

return Reading
