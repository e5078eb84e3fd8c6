-- Real child processes, run without a shell.
local children = require "children"
local cleanup = require "support.cleanup"
local uv = require "luv"

local process = {}

local Process = {}
Process.__index = Process

-- A child that exits without reading its input must not end the tests.
local ignored = uv.new_signal()
ignored:start("sigpipe", function() end)
ignored:unref()

local running = {}

local reaper = uv.new_signal()
reaper:start("sigchld", function()
  for child in pairs(running) do
    local code, signal = children.reap(child.pid)
    if code then
      child.code, child.signal, running[child] = signal == 0 and code or 128 + signal, signal, nil
    end
  end
end)
reaper:unref()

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
  return list, merged.PATH
end

-- Looks where the child would: in its own PATH, from its own folder.
local function locate(program, search_path, cwd)
  if program:find("/") then
    return program
  end
  for folder in (search_path or "/usr/bin:/bin"):gmatch("[^:]+") do
    local path = (folder:find("^/") and "" or cwd .. "/") .. folder .. "/" .. program
    if uv.fs_access(path, "X") and uv.fs_stat(path).type == "file" then
      return path
    end
  end
  error(program .. " is not on the PATH")
end

-- Gives our end of a new stream, and the descriptor of the child's.
local function new_stream()
  local ours, ends = uv.new_pipe(), assert(uv.socketpair())
  assert(ours:open(ends[1]))
  return ours, ends[2]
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
  local cwd, env, search_path = options.cwd or uv.cwd(), environment(options.env)
  local program = locate(argv[1], search_path, cwd)
  local stdin, its_stdin = new_stream()
  local stdout, its_stdout = new_stream()
  local stderr, its_stderr = new_stream()
  local pid, problem = children.start(program, argv, env, cwd, its_stdin, its_stdout, its_stderr)
  for _, descriptor in ipairs { its_stdin, its_stdout, its_stderr } do
    uv.fs_close(descriptor)
  end
  local child = { argv = argv, pid = assert(pid, problem), stdin = stdin, stdout = "", stderr = "", open_streams = 0 }
  running[setmetatable(child, Process)] = true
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
    uv.kill(self.pid, signal or "sigterm")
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
