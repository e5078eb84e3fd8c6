-- Runs each spec file in a busted of its own, several at a time, and adds up the results. ./dev starts it:
--
--   lua5.4 tests/support/parallel.lua WAY[,WAY...] [BUSTED'S ARGUMENT...]
--
-- A way is one of WAYS, or "lint" or "analyse".
local List = require "pl.List"
local uv = require "luv"

local function output_of(command)
  local pipe <close> = assert(io.popen(command))
  return assert(pipe:read("l"), command .. " printed nothing")
end

local BUSTED = output_of("command -v busted")

local WAYS = {
  plain = { build = "build" },
  postgres = {
    build = "build",
    env = { "PLANDB_TEST_STORE=postgres" },
    options = { "--exclude-tags=sqlite" },
    suites = { "tests/engine", "tests/model", "tests/cli", "tests/worker", "tests/board" },
  },
  portable = {
    build = "build/portable",
    env = { "PLANDB_TEST_PORTABLE=1" },
    suites = { "tests/ship/portable_spec.lua", "tests/cli/loop_spec.lua", "tests/team", "tests/module/exec_spec.lua" },
  },
  -- No name of these ends in _spec, so only this way runs them.
  shipped = { build = "build", suites = { "tests/ship" }, pattern = "_check" },
  static = {
    build = "build/platforms/linux-x64",
    modules = "build",
    suites = {
      "tests/cli/loop_spec.lua",
      "tests/worker/limits_spec.lua",
      "tests/worker/outage_spec.lua",
      "tests/mcp/handles_spec.lua",
      "tests/http/routes_spec.lua",
      "tests/http/streams_spec.lua",
    },
  },
  aarch64 = {
    build = "tests/ship/emulated",
    modules = "build",
    suites = { "tests/engine", "tests/cli/loop_spec.lua" },
    inside = "tests/engine/", -- which would otherwise try this machine's module
  },
  sanitized = {
    build = "build/sanitized",
    -- The stock interpreter is not instrumented, so the sanitizer's runtime must be loaded ahead of the module.
    env = {
      "PLANDB_SANITIZED=1",
      "LD_PRELOAD=" .. output_of("gcc -print-file-name=libasan.so"),
      -- That runtime guesses where a loaded module's thread-local data lies, and now and then crashes the leak checker.
      "ASAN_OPTIONS=intercept_tls_get_addr=0",
    },
  },
}

-- These take longest, so they start first, and the run does not end with one of them alone.
local SLOW = { "_check", "board/browser", "land/", "fuzz/", "faults/", "model/", "postgres/", "worker/" }

-- These keep their sandboxes on a disk, where a sync takes time and a removed file's inode is soon used again.
local ON_DISK = { "store/", "faults/kills", "faults/checkpoint", "faults/recovery" }

-- Many tests mostly wait, but too many at once would starve those whose leases last a second.
local WIDTH = math.tointeger(os.getenv("PLANDB_TEST_JOBS") or 2 * output_of("getconf _NPROCESSORS_ONLN"))
assert(WIDTH and WIDTH > 0, "PLANDB_TEST_JOBS must be a whole number above 0")

-- Gives busted's settings, its options as they were typed, and the paths that were named.
local function parse(words)
  local settings, problem = require "busted.modules.cli"({ standalone = false }):parse(List(words))
  if not settings then
    io.stderr:write(problem, "\n")
    os.exit(2)
  end
  local options, paths = List(), List()
  for _, word in ipairs(words) do
    (List(settings.ROOT):contains(word) and paths or options):append(word)
  end
  return settings, options, paths
end

-- A path that holds no spec file is kept as it is, for busted to complain of.
local function spec_files(paths, settings, pattern)
  local _, _, find = require "busted.modules.test_file_loader"({ publish = function() end }, {})
  local how, files = { excludes = settings["exclude-pattern"], recursive = settings.recursive }, List()
  for _, path in ipairs(paths) do
    local found = uv.fs_stat(path) and find({ path }, pattern and { pattern } or settings.pattern, how) or {}
    files:extend(#found > 0 and found or { path })
  end
  return files
end

local function position_in(parts, file)
  for index, part in ipairs(parts) do
    if file:find(part, 1, true) then
      return index
    end
  end
end

local function busted_command(way, options, files)
  local build = uv.cwd() .. "/" .. way.build
  local modules = ("LUA_CPATH_5_4=%s/%s/?.so;;"):format(uv.cwd(), way.modules or way.build)
  local argv = List { "env", "PLANDB_BUILD=" .. build, modules }
  if way.inside and files[1]:find(way.inside, 1, true) then
    argv:extend { "XDG_CONFIG_HOME=" .. uv.os_tmpdir(), "XDG_STATE_HOME=" .. uv.os_tmpdir() } -- not the user's own
    return argv:extend { build .. "/plandb", "run", "tests/support/inside.lua", package.path, files[1] }
  end
  if position_in(ON_DISK, files[1]) then
    argv:append("PLANDB_TEST_SANDBOXES=" .. os.getenv("PLANDB_TEST_DISK"))
  end
  return argv:extend(way.env or {}):extend({ "lua5.4", BUSTED }):extend(way.options or {}):extend(options):extend(files)
end

local function rank(file)
  return position_in(SLOW, file) or #SLOW + 1
end

local running, passed, failed = {}, 0, 0

-- Calls `ended` with how the command ended, or with nil if it succeeded.
local function spawn(argv, output, ended)
  local child
  child = assert(uv.spawn(argv[1], { args = argv:slice(2), stdio = { nil, output, output } }, function(code, signal)
    running[child] = nil
    child:close()
    ended(signal ~= 0 and "signal " .. signal or code ~= 0 and "exit status " .. code or nil)
  end))
  running[child] = true
end

local function report(job, output, trouble, seconds)
  local good, bad = ("\n" .. output):match(".*\n(%d+) passed, (%d+) failed\n")
  if job.file and not good then
    trouble = (trouble or "exit status 0") .. " and no summary"
  end
  good, bad = tonumber(good) or 0, math.max(tonumber(bad) or 0, trouble and 1 or 0)
  passed, failed = passed + good, failed + bad
  local line = "%-4s %5.1fs %4s  %s%s"
  print(
    line:format(
      bad > 0 and "FAIL" or "ok",
      seconds,
      job.file and good or "",
      job.name,
      trouble and ": " .. trouble or ""
    )
  )
  if bad > 0 and not job.is_live then
    print((output:gsub("[^\n]+", "    %0"))) -- indented, so that its closing line is not taken for the run's
  end
end

-- The output goes to a file, since a stray grandchild could hold a pipe open for ever.
local function start(job, after)
  local log, path = assert(uv.fs_mkstemp(uv.os_tmpdir() .. "/plandb-output-XXXXXX"))
  local reader, output, began, ticker = assert(io.open(path)), "", uv.hrtime(), uv.new_timer()
  local function read_on()
    local more = reader:read("a")
    output = output .. more
    io.stdout:write(job.is_live and more or ""):flush()
  end
  ticker:start(200, 200, read_on)
  spawn(job.argv, log, function(trouble)
    read_on()
    ticker:close()
    reader:close()
    report(job, output, trouble, (uv.hrtime() - began) / 1e9)
    after()
  end)
  uv.fs_close(log)
  os.remove(path)
end

local function run_all(jobs, checks)
  table.sort(jobs, function(a, b)
    return rank(a.file) < rank(b.file) or rank(a.file) == rank(b.file) and a.name < b.name
  end)
  local function start_next()
    if #jobs > 0 then
      start(jobs:pop(1), start_next)
    end
  end
  for _ = 1, WIDTH do
    start_next()
  end
  for check in checks:iter() do -- on what time the tests leave
    start({ name = check, argv = List { "nice", "-n", "19", "./dev", check } }, function() end)
  end
  uv.run()
  print(("%d passed, %d failed"):format(passed, failed))
end

-- busted takes Ctrl-C for one test's error, and goes on. ./dev clears up what these leave.
for _, name in ipairs { "sigint", "sigterm", "sighup" } do
  local signal = uv.new_signal()
  signal:start(name, function()
    for child in pairs(running) do
      child:kill("sigkill")
    end
    os.exit(130)
  end)
  signal:unref()
end
io.stdout:setvbuf("line")

local names = List.split(arg[1], ",")
local settings, options, paths = parse { table.unpack(arg, 2) }
local jobs, checks = List(), List()
for name in names:iter() do
  if not WAYS[name] then
    checks:append(name) -- a command of ./dev
  else
    local way = WAYS[name]
    for file in spec_files(#paths > 0 and paths or way.suites or settings.ROOT, settings, way.pattern):iter() do
      local label = name == "plain" and file or ("%s (%s)"):format(file, name)
      jobs:append { name = label, file = file, argv = busted_command(way, options, { file }) }
    end
  end
end

jobs[1].is_live = #jobs == 1

-- A list of names, or a report in another format, cannot be added up: one busted makes it.
if settings.list or settings.output ~= "tests/support/report.lua" then
  local files = jobs:map(function(job)
    return job.file
  end)
  spawn(busted_command(WAYS[names[1]], options, files), 1, function(trouble)
    failed = trouble and 1 or 0
  end)
  uv.run()
else
  run_all(jobs, checks)
end
os.exit(failed == 0)
