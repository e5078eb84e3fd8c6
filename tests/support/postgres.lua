-- Places on a PostgreSQL server. PLANDB_TEST_POSTGRES names the throwaway one that ./dev starts for a run.
local cleanup = require "support.cleanup"
local process = require "support.process"
local uv = require "luv"

local postgres = { is_default = os.getenv("PLANDB_TEST_STORE") == "postgres" }

local function cluster(...)
  local done = process.run { "sh", "tests/support/cluster.sh", ... }
  assert(done.code == 0, done.stderr)
  return (done.stdout:gsub("\n$", ""))
end

local bin

-- The words that start psql, which then prints bare rows as the sqlite3 shell does.
function postgres.shell(url, ...)
  bin = bin or cluster("bin")
  return { bin .. "/psql", "-XAtq", "-v", "ON_ERROR_STOP=1", "-d", url, ... }
end

function postgres.sql(url, query)
  local done = process.run(postgres.shell(url, "-c", query))
  assert(done.code == 0, done.stderr)
  return (done.stdout:gsub("\n$", ""))
end

local made = 0

-- The URL of a new, empty schema. Its connections carry the schema's name as their application_name.
function postgres.new_url()
  local server = assert(os.getenv("PLANDB_TEST_POSTGRES"), "run this through ./dev, which starts a server")
  made = made + 1
  local name = ("test_%d_%d"):format(uv.os_getpid(), made)
  postgres.sql(server, "CREATE SCHEMA " .. name)
  return ("%s?application_name=%s&options=-csearch_path%%3D%s"):format(server, name, name)
end

-- Waits until some other connection to the URL's schema meets a condition on pg_stat_activity.
function postgres.await(url, condition)
  local query = "SELECT 1 FROM pg_stat_activity WHERE application_name = current_setting('application_name')"
    .. " AND pid <> pg_backend_pid() AND "
  process.wait_until(function()
    return postgres.sql(url, query .. condition) ~= ""
  end, "a connection with " .. condition)
end

-- Puts a support.proxy between a sandbox's commands and its server. box:sql and box:open still go straight there.
function postgres.proxy(box)
  local proxy = require "support.proxy"(box.url)
  cleanup.add(proxy.close)
  box.env.PLANDB_DB = proxy.url
  return proxy
end

-- The password in every such URL.
function postgres.password(url)
  return url:match("^postgres://[^:]+:([^@]+)@")
end

-- A server for this test alone, with any lines for its postgresql.conf: its `url`, and `crash()` and `start()`.
function postgres.own_server(...)
  local folder = cluster("new", "fsync = off", ...)
  cleanup.add(function()
    cluster("remove", folder)
  end)
  local file <close> = assert(io.open(folder .. "/url"))
  return {
    url = file:read("l"),
    crash = function()
      cluster("crash", folder)
    end,
    start = function()
      cluster("start", folder)
    end,
  }
end

return postgres
