-- plandb.exec: runs a program to its end, with no shell in between.
local errors = require "plandb.base.errors"
local process = require "plandb.native.process"
local signals = require "plandb.native.signals"
local steady = require("plandb.native.system").steady
local waiting = require "plandb.base.waiting"

local NO_SUCH_FILE = 2
local MAX_OUTPUT = 16 << 20
local READS_AT_ONCE = 16 -- enough to empty the largest pipe
local SIGN_OF_LIFE_SECONDS = 30
local USAGE = 'as in plandb.exec({ "git", "status" }, { timeout = 10 })'
local OPTIONS = {
  input = "string",
  timeout = "number",
  env = "table",
  cwd = "string",
  max_output = "number",
  on_output = "function",
  on_wait = "function",
  guarded = "boolean",
  outlives = "boolean",
}

---@class plandb.ExecOptions
---@field input? string its stdin; empty by default
---@field timeout? number seconds, after which its whole process group is killed
---@field env? table<string, string|number> added to our own variables
---@field cwd? string
---@field max_output? integer the bytes kept of each stream; 16 MiB by default
---@field on_output? fun(bytes: string) gets all that it writes to either stream, as it comes
---@field on_wait? fun() called at least once a second while it runs; an error from either ends it
---@field guarded? boolean what it starts ends with it, and all of that with us, even if we are killed
---@field outlives? boolean neither a signal to us nor our death cuts it short

---@class plandb.ExecResult
---@field ok boolean it exited with 0, in time
---@field code integer 128 plus the signal, if one ended it
---@field signal? integer
---@field stdout string
---@field stderr string
---@field timed_out boolean
---@field interrupted? boolean a signal to us ended it
---@field truncated boolean it wrote more than was kept

---@param condition any
---@param problem string
local function expect(condition, problem)
  if not condition then
    errors.raise("bad_request", "exec: " .. problem, USAGE)
  end
end

---@param value any
---@return string
local function word(value)
  expect(type(value) == "string" or type(value) == "number", "an argument or variable is a " .. type(value))
  expect(not tostring(value):find("\0", 1, true), "an argument, variable or folder holds a NUL byte")
  return tostring(value)
end

---@param argv (string|number)[]
---@param options plandb.ExecOptions
---@return userdata child
local function spawn(argv, options)
  local words, variables = {}, {}
  for index = 1, #argv do
    words[index] = word(argv[index])
  end
  for name, value in pairs(options.env or {}) do
    expect(type(name) == "string" and name:find("^[^=]+$"), ("'%s' is no name for a variable"):format(name))
    variables[#variables + 1] = word(name) .. "=" .. word(value)
  end
  if options.cwd and require("plandb.native.files").kind(word(options.cwd)) ~= "folder" then
    errors.raise("bad_request", ("cannot run %s in %s: no such folder"):format(words[1], options.cwd), "check cwd")
  end
  if options.cwd and not (options.env or {}).PWD then -- programs such as make believe it
    variables[#variables + 1] = "PWD=" .. require("plandb.native.files").real(options.cwd)
  end
  local mark = options.guarded and "PLANDB_GUARDED=" .. require "plandb.base.random_hex"(8) or nil
  if mark then
    variables[#variables + 1] = assert(process.guard()) and mark
  end
  local child, problem, code = process.spawn(words, variables, options.cwd, mark, options.outlives)
  if not child and code == NO_SUCH_FILE then
    errors.raise("not_found", ("cannot run %s: no such program"):format(words[1]), "install it, or check PATH")
  elseif not child then
    errors.raise("bad_request", ("cannot run %s: %s"):format(words[1], problem), "check that it is an executable file")
  end
  return child
end

---Takes what a stream has now. What does not fit is still read, or the child would block.
---@param child userdata
---@param capture {stream: string, room: integer, [integer]: string}
---@param on_output? fun(bytes: string)
local function collect(child, capture, on_output)
  for _ = 1, READS_AT_ONCE do
    local bytes = child:read(capture.stream) or ""
    if bytes == "" then
      return
    end
    capture[#capture + 1] = capture.room > 0 and bytes:sub(1, capture.room) or nil
    capture.room = capture.room - #bytes
    if on_output then
      on_output(bytes)
    end
  end
end

---An agent program may end a command of its model's that stays silent for minutes, as `done` does while tests run.
---@param program string|number
---@return fun() # to call now and then
local function signs_of_life(program)
  local due = os.getenv("PLANDB_RUNNER") and steady() + SIGN_OF_LIFE_SECONDS or math.huge
  return function()
    if steady() >= due then
      due = steady() + SIGN_OF_LIFE_SECONDS
      io.stderr:write(("still waiting for %s\n"):format(program))
    end
  end
end

---@param argv (string|number)[] the program, found on our own PATH, and its arguments
---@param options? plandb.ExecOptions
---@return plandb.ExecResult
local function exec(argv, options)
  options = options or {}
  expect(type(argv) == "table" and argv[1], "the command must be a list of words")
  expect(type(options) == "table", "the options must be a table")
  for name, value in pairs(options) do
    expect(OPTIONS[name], ("there is no option '%s'"):format(name))
    expect(type(value) == OPTIONS[name], ("%s must be a %s"):format(name, OPTIONS[name]))
  end

  local _ <close>, wake_up = assert(signals.trap())
  local child <close> = spawn(argv, options)
  local deadline, room = steady() + (options.timeout or math.huge), math.floor(options.max_output or MAX_OUTPUT)
  local stdout, stderr = { stream = "stdout", room = room }, { stream = "stderr", room = room }
  local sent, show_life = 0, signs_of_life(argv[1])
  local timed_out, interrupted
  repeat -- until the child ends, not its pipes: something that it left running may hold those open
    process.poll({ child, wake_up }, math.min(deadline - steady(), 1))
    interrupted = signals.trapped() and not options.outlives
    local ended = child:ended()
    timed_out = not (interrupted or ended) and steady() >= deadline
    if interrupted or timed_out or ended and options.guarded then
      child:kill("KILL", options.guarded)
    end
    if os.getenv("PLANDB_PULSE") then -- a job that waits for a slow hook has not stalled
      require("plandb.base.pulse").beat()
    end
    sent = child:feed(options.input or "", sent)
    collect(child, stdout, options.on_output)
    collect(child, stderr, options.on_output)
    show_life()
    waiting.attend()
    if options.on_wait then
      options.on_wait()
    end
  until ended or timed_out or interrupted

  local code, signal = child:reap()
  return {
    ok = code == 0 and not timed_out,
    code = code,
    signal = signal,
    stdout = table.concat(stdout),
    stderr = table.concat(stderr),
    timed_out = timed_out,
    interrupted = interrupted or nil,
    truncated = stdout.room < 0 or stderr.room < 0,
  }
end

return exec
