-- An empty folder in which to run the real binary. It is removed when the test ends.
local cleanup = require "support.cleanup"
local plandb = require "plandb"
local postgres = require "support.postgres"
local process = require "support.process"
local uv = require "luv"

local sandbox = { build = os.getenv("PLANDB_BUILD"), checkout = uv.cwd() }
sandbox.binary = sandbox.build .. "/plandb"

local PARENT = os.getenv("PLANDB_TEST_SANDBOXES") or uv.os_tmpdir()

local Sandbox = {}
Sandbox.__index = Sandbox

-- `box.dir` is the folder, and `box.env` the environment of whatever runs there.
-- Its database is at `url` if one is given or the run is on PostgreSQL, and in a file if that is false.
function sandbox.new(url)
  if url == nil then
    url = postgres.is_default and postgres.new_url()
  end
  local root = assert(uv.fs_realpath(assert(uv.fs_mkdtemp(PARENT .. "/plandb-test-XXXXXX"))))
  assert(uv.fs_mkdir(root .. "/work", tonumber("755", 8)))
  cleanup.add(function()
    cleanup.remove(root)
  end)
  local env = {
    PATH = sandbox.build .. ":" .. os.getenv("PATH"),
    PLANDB_DB = url or nil,
    XDG_CONFIG_HOME = root .. "/config",
    XDG_STATE_HOME = root .. "/state",
  }
  return setmetatable({ root = root, dir = root .. "/work", env = env, url = url }, Sandbox)
end

-- The same, with a project.
function sandbox.with_project(url)
  local box = sandbox.new(url)
  box:ok("init", "test")
  return box
end

function Sandbox:path(name)
  return self.dir .. "/" .. name
end

local function make_folder(path)
  if path ~= "" and not uv.fs_stat(path) then
    make_folder(path:match("^(.*)/"))
    uv.fs_mkdir(path, tonumber("777", 8))
  end
end

function Sandbox:write(name, bytes)
  local path = name:find("^/") and name or self:path(name)
  make_folder(path:match("^(.*)/"))
  local file <close> = assert(io.open(path, "wb"))
  assert(file:write(bytes))
  return path
end

function Sandbox:read(name)
  local file <close>, problem = io.open(self:path(name), "rb")
  assert(not (problem or ""):find("the plan itself"), problem)
  return file and file:read("a")
end

-- Starts any program there. The options are those of process.spawn.
function Sandbox:spawn(argv, options)
  local merged = plandb.json.merge({ cwd = self.dir }, options or {})
  merged.env = plandb.json.merge(plandb.json.merge({}, self.env), merged.env or {})
  return process.spawn(argv, merged)
end

function Sandbox:shell(script, options)
  return self:spawn({ "sh", "-c", script }, options):wait()
end

-- Starts plandb with these words. A table after them holds options.
function Sandbox:start(...)
  local argv = { sandbox.binary, ... }
  return self:spawn(argv, type(argv[#argv]) == "table" and table.remove(argv) or nil)
end

-- Gives {code, stdout, stderr}.
function Sandbox:run(...)
  return self:start(...):wait()
end

-- Gives stdout, and fails unless the command succeeds.
function Sandbox:ok(...)
  local done = self:run(...)
  assert(done.code == 0, ("%s exited with %d: %s"):format(table.concat(done.argv, " ", 2), done.code, done.stderr))
  return done.stdout
end

-- Gives the decoded --json reply, in which null is plandb.json.null.
function Sandbox:json(...)
  return plandb.json.decode(self:ok("--json", ...))
end

-- Gives the --json error and the exit status, and fails if the command succeeds.
function Sandbox:refused(...)
  local done = self:run("--json", ...)
  assert(done.code ~= 0, "it succeeded: " .. done.stdout)
  return plandb.json.decode(done.stdout).error, done.code
end

-- The module's handle on the same database.
function Sandbox:open(options)
  local db = plandb.open(self.url or self:path(".plandb.db"), options)
  cleanup.add(function()
    db:close()
  end)
  return db
end

-- What the sqlite3 shell, or psql, prints for a query.
function Sandbox:sql(query)
  if self.url then
    return postgres.sql(self.url, query)
  end
  local done = self:spawn({ "sqlite3", "-cmd", ".timeout 60000", ".plandb.db", query }):wait()
  assert(done.code == 0, done.stderr)
  return (done.stdout:gsub("\n$", ""))
end

return sandbox
