local cli = require "support.cli"
local http = require "support.http"
local plugins = require "support.plugins"
local process = require "support.process"

-- Files show how far a call has come, and let the test say when a hook may end.
local TEAM = [[
local function mark(name) io.open(name, "w"):close() end
plandb.wrap("go", function(inner, db, args)
  mark("began-" .. (args.agent_id or ""))
  return inner(db, args)
end)
plandb.before("complete", function(_, task)
  if task.id == "t-slow" then
    mark("began-hook")
    os.execute("until [ -e release ] || [ ! -e began-hook ]; do sleep 0.02; done")
  end
end)
plandb.command("die", { summary = "Die", run = function() os.execute("kill -9 $PPID") end })
plandb.on("tick", function() mark("began-tick") end)
]]

local function await(box, name)
  process.wait_until(function()
    return box:read("began-" .. name)
  end, name, 30)
end

local function waiter(server, agent)
  local connection = server:send("POST /api/go", { agent_id = agent, wait = 60 })
  await(server.box, agent)
  return connection
end

-- Only t-b is left, and it waits for t-a, which is held.
local function blocked_plan(...)
  local box = plugins.plan(TEAM, "a", "b --dep a", ...)
  box:ok("go", "t-a")
  return box
end

describe("the HTTP server's workers", function()
  it("answer others while calls wait and a hook is slow", function()
    local box = blocked_plan("slow")
    box:ok("go", "t-slow", "--agent", "sam")
    local server, waiters = http.serve(box), {}
    for index = 1, 6 do
      waiters[index] = waiter(server, "w" .. index)
    end
    local slow = server:send("POST /api/tasks/t-slow/done", { agent_id = "sam" })
    await(box, "hook")
    assert.equal("running", server:ok("GET /api/tasks/t-slow").status)
    server:ok("POST /api/tasks/t-a/done")
    process.wait_until(function()
      return cli.status(box, "t-b") == "running"
    end, "a waiter to claim", 20)
    box:write("release", "")
    assert.equal("done", slow:reply().data.status)
    box:ok("done", "t-b", "--force")
    local winners = 0
    for _, connection in ipairs(waiters) do
      winners = winners + (connection:reply().data.reason == "finished" and 0 or 1)
    end
    assert.equal(1, winners)
  end)

  it("keep a slow hook away from calls that wait", function()
    local box = blocked_plan("slow", "c --dep a", "d --dep a", "e --dep a", "f --dep a")
    box:ok("go", "t-slow", "--agent", "sam")
    local server, waiters = http.serve(box), {}
    for index = 1, 5 do
      waiters[index] = waiter(server, "w" .. index)
    end
    local slow = server:send("POST /api/tasks/t-slow/done", { agent_id = "sam" })
    await(box, "hook")
    box:ok("done", "t-a")
    for _, connection in ipairs(waiters) do
      assert.equal("running", connection:reply().data.task.status)
    end
    box:write("release", "")
    assert.equal(200, slow:reply().status)
  end)

  it("claim nothing for a waiter that has left", function()
    local box = blocked_plan()
    local server = http.serve(box)
    waiter(server, "gone"):close()
    local patient = waiter(server, "patient")
    box:ok("done", "t-a")
    assert.equal("patient", patient:reply().data.task.agent_id)
  end)

  it("are replaced when one dies", function()
    local server = http.serve(blocked_plan())
    assert.equal("500 internal_error", server:refusal("POST /api/commands/die"))
    assert.equal("done", server:ok("POST /api/tasks/t-a/done").status)
  end)

  it("follow plugins that are trusted or changed meanwhile", function()
    local box = cli.plan("a")
    local server = http.serve(box)
    local function eventually(status, line)
      process.wait_until(function()
        return server:call(line, "{}").status == status
      end, line, 20)
    end
    local code = 'require("plandb").command("%s", { summary = "New", run = function() return {} end })'
    box:write(plugins.FILE, code:format("first"))
    assert.equal("404 not_found", server:refusal("POST /api/commands/first"))
    box:ok("trust")
    eventually(200, "POST /api/commands/first")
    box:write(plugins.FILE, code:format("second"))
    eventually(403, "POST /api/go")
    server:ok("GET /api/tasks/t-a")
    box:ok("trust")
    eventually(200, "POST /api/commands/second")
  end)

  it("sweep and tick with nobody calling", function()
    local box = plugins.plan(TEAM, "a")
    local stream = http.serve(box):stream()
    await(box, "tick")
    box:ok("go", "--lease", "1")
    process.wait_until(function()
      return box:sql("SELECT status FROM tasks") ~= "running"
    end, "the lease to end", 20)
    assert.is_true(#stream:frames(3) >= 3)
  end)

  it("finish running calls on SIGTERM, give up waiting ones, and end the streams", function()
    local box = blocked_plan("slow")
    box:ok("go", "t-slow", "--agent", "sam")
    local server = http.serve(box)
    local stream, waiting = server:stream(), waiter(server, "ann")
    local slow = server:send("POST /api/tasks/t-slow/done", { agent_id = "sam" })
    await(box, "hook")
    server.child:kill("sigterm")
    assert.equal(503, waiting:reply().status)
    box:write("release", "")
    assert.equal("done", slow:reply().data.status)
    assert.equal(0, server.child:wait().code)
    assert.equal("", server.child.stderr)
    assert.matches("\r\n0\r\n\r\n$", stream.received)
  end)
end)
