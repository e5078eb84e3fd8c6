local cli = require "support.cli"
local plandb = require "plandb"
local postgres = require "support.postgres"
local process = require "support.process"
local sandbox = require "support.sandbox"

local function await_output(child, pattern)
  return process.wait_until(function()
    assert(not child.code, child.stdout .. child.stderr)
    return (child.stdout .. child.stderr):match(pattern)
  end, pattern, 60)
end

local function curl(box, ...)
  return box:spawn { "curl", "-sSNi", "--noproxy", "*", ... }
end

-- Gives the server, its address, and a client of its stream of events.
local function serve(box)
  local server = box:start("serve", "--port", "0")
  local address = await_output(server, "(http://127%.0%.0%.1:%d+)%D")
  local stream = curl(box, address .. "/api/events/stream")
  await_output(stream, "200 OK")
  return server, address, stream
end

-- Gives the server, and a function that calls one of its tools.
local function mcp(box)
  local server, id = box:start("mcp", { keep_stdin = true }), 0
  local function request(method, params)
    id, server.stdout = id + 1, ""
    server:write(plandb.json.encode { jsonrpc = "2.0", id = id, method = method, params = params } .. "\n")
    return plandb.json.decode(await_output(server, "^{[^\n]*\n")).result
  end
  request("initialize", { protocolVersion = "2025-06-18", clientInfo = { name = "test", version = "1" } })
  return server, function(name)
    return request("tools/call", { name = name })
  end
end

describe("serve", function()
  it("streams what another process commits", function()
    local box = sandbox.with_project(postgres.new_url())
    local _, _, stream = serve(box)
    box:ok("add", "Task", "--as", "news")
    assert.truthy(await_output(stream, "t%-news"))
  end)
end)

describe("a waiter whose server is down", function()
  it("backs off, and then hears of changes again", function()
    local cluster = postgres.own_server()
    local db, tries = sandbox.with_project(cluster.url):open(), 0
    db:wait(0)
    cluster.crash()
    for _ = 1, 500 do
      tries = tries + (pcall(db.wait, db, 0) and 0 or 1)
    end
    assert.is_true(tries > 0 and tries < 25, tries .. " tries")
    cluster.start()
    assert.is_true(db:wait(60))
  end)
end)

describe("a crash and restart of PostgreSQL under load", function()
  it("loses nothing, and work, serve and mcp carry on", function()
    local cluster = postgres.own_server()
    local box = sandbox.with_project(cluster.url)
    cli.fill(box, 120)
    box:ok("add", "Last", "--as", "last", "--requires-approval")
    local http, address, stream = serve(box)
    local assistant, call = mcp(box)
    assert.is_not_true(call("plandb_status").isError)

    local workers = {}
    for index = 1, 3 do
      local job = 'echo "$PLANDB_TASK_ID" >> runs; sleep 0.05'
      workers[index] = box:start("work", "-j2", "--lease", "30s", "--agent", "w" .. index, "--", "sh", "-c", job)
    end
    await_output(stream, "task_completed")
    cluster.crash()
    for _, worker in ipairs(workers) do
      await_output(worker, "trying again")
    end
    assert.matches("cannot connect to PostgreSQL", box:refused("status").message)
    assert.is_true(call("plandb_status").isError)
    assert.matches("^HTTP/1.1 503", curl(box, address .. "/api/projects"):wait().stdout)

    cluster.start()
    box:ok("task", "approve", "t-last")
    for _, worker in ipairs(workers) do
      assert.equal(0, worker:wait().code, worker.stderr)
    end
    assert.is_not_true(call("plandb_status").isError)
    assert.matches("^HTTP/1.1 200", curl(box, address .. "/api/projects"):wait().stdout)
    box:ok("doctor")
    local completions = "SELECT count(*), count(DISTINCT task_id) FROM events WHERE event_type = 'task_completed'"
    assert.equal("121|121", box:sql(completions))
    assert.equal("", box:shell("sort runs | uniq -d").stdout)

    await_output(stream, "id: " .. box:sql("SELECT max(id) FROM events") .. "\n")
    assert.equal(121, select(2, stream.stdout:gsub("event: task_completed\n", "")))
    for _, child in ipairs { http, assistant, stream, table.unpack(workers) } do
      assert.is_nil((child.stdout .. child.stderr):find(postgres.password(cluster.url), 1, true))
    end
  end)
end)
