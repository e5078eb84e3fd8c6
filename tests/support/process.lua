-- Real child processes, run without a shell.
local cleanup = require "support.cleanup"
local uv = require "luv"

local process = {}

local Process = {}
Process.__index = Process

-- A child that exits without reading its input must not end the tests.
local ignored = uv.new_signal()
ignored:start("sigpipe", function() end)
ignored:unref()

-- Lets children run until the condition holds, and returns its value. The time limit only turns a hang into a failure.
function process.wait_until(condition, what, seconds)
  local deadline = uv.hrtime() + (seconds or 120) * 1e9
  local ticker = uv.new_timer()
  ticker:start(10, 10, function() end)
  local value = condition()
  while not value and uv.hrtime() < deadline do
    uv.run("once")
    value = condition()
  end
  ticker:close()
  uv.run("nowait")
  return value or error("timed out waiting for " .. (what or "a condition"), 2)
end

local function environment(changes)
  local merged, list = uv.os_environ(), {}
  for name, value in pairs(changes or {}) do
    merged[name] = value or nil
  end
  for name, value in pairs(merged) do
    list[#list + 1] = name .. "=" .. value
  end
  return list
end

local function collect(child, name, pipe)
  child.open_streams = child.open_streams + 1
  pipe:read_start(function(_, chunk)
    if chunk then
      child[name] = child[name] .. chunk
    else
      child.open_streams = child.open_streams - 1
      pipe:close()
    end
  end)
end

-- Options: cwd, env (false unsets a name), input (text for stdin), keep_stdin (leave it open, for child:write).
-- The child has `pid`, `stdout` and `stderr` so far, and once it has ended `code` and `signal`.
function process.spawn(argv, options)
  options = options or {}
  local child =
    setmetatable({ argv = argv, stdout = "", stderr = "", open_streams = 0, stdin = uv.new_pipe() }, Process)
  local stdout, stderr = uv.new_pipe(), uv.new_pipe()
  local settings = { args = { table.unpack(argv, 2) }, cwd = options.cwd, env = environment(options.env) }
  settings.stdio = { child.stdin, stdout, stderr }
  child.handle, child.pid = assert(uv.spawn(argv[1], settings, function(code, signal)
    child.code, child.signal = signal == 0 and code or 128 + signal, signal
    child.handle:close()
  end))
  collect(child, "stdout", stdout)
  collect(child, "stderr", stderr)
  if options.input then
    child:write(options.input)
  end
  if not options.keep_stdin then
    child:close_stdin()
  end
  cleanup.add(function()
    if not child.code then
      child:kill("sigkill")
      process.wait_until(function()
        return child.code
      end)
    end
  end)
  return child
end

function Process:write(text)
  self.stdin:write(text)
end

function Process:close_stdin()
  self.stdin:shutdown(function()
    self.stdin:close()
  end)
end

function Process:kill(signal)
  if not self.code then
    self.handle:kill(signal or "sigterm")
  end
end

function Process:wait(seconds)
  process.wait_until(function()
    return self.code and self.open_streams == 0
  end, table.concat(self.argv, " "), seconds)
  assert(self.code ~= 99, "a sanitizer objected:\n" .. self.stderr)
  return self
end

function process.run(argv, options)
  return process.spawn(argv, options):wait()
end

return process
