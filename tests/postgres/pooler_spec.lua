local postgres = require "support.postgres"
local process = require "support.process"
local sandbox = require "support.sandbox"
local uv = require "luv"

local SETTINGS = [[
[databases]
postgres = host=127.0.0.1 port=%s user=plandb password=%s
[pgbouncer]
listen_addr = 127.0.0.1
listen_port = %d
unix_socket_dir =
auth_type = any
pool_mode = %s
default_pool_size = %d
]]

local function free_port()
  local socket = uv.new_tcp()
  assert(socket:bind("127.0.0.1", 0))
  local port = socket:getsockname().port
  socket:close()
  uv.run("nowait")
  return port
end

-- A sandbox whose commands go through a PgBouncer of its own. In transaction mode they all share one session.
local function behind_pooler(mode)
  local box, port = sandbox.with_project(postgres.own_server().url), free_port()
  local sessions = mode == "transaction" and 1 or 20
  local settings = SETTINGS:format(box.url:match(":(%d+)/"), postgres.password(box.url), port, mode, sessions)
  if uv.getuid() == 0 then -- it refuses to run as root
    settings = settings .. "user = postgres\n"
  end
  local pooler = box:spawn { "sh", "-c", 'PATH=$PATH:/usr/sbin exec pgbouncer "$0"', box:write("pooler.ini", settings) }
  process.wait_until(function()
    assert(not pooler.code, pooler.stderr)
    return pooler.stderr:find("process up")
  end)
  box.env.PLANDB_DB = ("postgres://plandb@127.0.0.1:%d/postgres"):format(port)
  return box
end

describe("a pooler", function()
  it("in session mode carries a plan to its end", function()
    local box = behind_pooler("session")
    box:ok("add", "a")
    box:ok("add", "b")
    box:ok("work", "-j2", "--", "plandb", "status")
    assert.equal("2", box:sql("SELECT count(*) FROM tasks WHERE status = 'done'"))
  end)

  it("in transaction mode is named, with the way out, as soon as a session is shared", function()
    local box = behind_pooler("transaction")
    box:ok("add", "First") -- it has a new session to itself
    local failure = box:refused("go", "--wait")
    assert.equal("refused", failure.code)
    assert.matches("pooler .* in transaction mode", failure.message)
    assert.matches("pool_mode = session", failure.hint)
    assert.equal("First|ready", box:sql("SELECT title, status FROM tasks"))
  end)

  it("in transaction mode is named when it moves a client to another session", function()
    local box = behind_pooler("transaction")
    local script = [[local db = require("plandb").open()
      print(db:add({ title = "a" }).id); io.flush(); io.read("a"); db:add { title = "b" }]]
    local client = box:start("run", "-e", script, { keep_stdin = true })
    process.wait_until(function()
      return client.stdout ~= "" or client.code
    end)
    postgres.sql(box.env.PLANDB_DB, "DEALLOCATE ALL") -- so its session is as another would be
    client:close_stdin()
    assert.matches("pooler .* in transaction mode", client:wait().stderr)
    assert.equal("a", box:sql("SELECT title FROM tasks"))
  end)

  it("that refuses a schema in the URL gets another way to choose one", function()
    local box = behind_pooler("session")
    local failure = box:refused("--db", box.env.PLANDB_DB .. "?options=-csearch_path%3Dmine", "status")
    assert.equal("refused", failure.code)
    assert.matches("ALTER ROLE", failure.hint)
  end)
end)
