-- The loop through `serve` and `mcp` against the same commands in one process, and what a server's memory does.
package.path = "tests/?.lua;" .. package.path
local cleanup = require "support.cleanup"
local harness = require "harness"
local http = require "support.http"
local plandb = require "plandb"
local plans = require "plans"
local process = require "support.process"
local uv = require "luv"

local ROUNDS, STEPS, STREAMS, WARM_UP, REQUESTS = 10, 100, 500, 10000, 100000

---@param pid integer|string
---@return number megabytes resident, with its workers'
local function memory(pid)
  local total = harness.shell(("ps -o rss= -p %s"):format(pid)) / 1024
  for worker in harness.shell(("ps -o pid= --ppid %s || true"):format(pid)):gmatch("%d+") do
    total = total + memory(worker)
  end
  return total
end

---Runs a new server on a plan of its own.
---@return table child
---@return integer port
local function serve()
  local child = process.spawn { harness.binary, "--db", plans.layered(2000), "serve", "--port", "0" }
  return child, process.wait_until(function()
    return tonumber(child.stdout:match(":(%d+)\n"))
  end)
end

---One exchange, with as little work in the client as may be.
---@param connection table
---@param line string
---@param body? string
local function request(connection, line, body)
  connection:send(line, body)
  repeat
    uv.run("once")
    assert(not connection.ended, "the server hung up")
    local size, start = connection.received:match("Content%-Length: (%d+).-\r\n\r\n()")
  until size and #connection.received >= start + size - 1
  assert(connection.received:find("^HTTP/1.1 200"), connection.received)
  connection.received = ""
end

---@alias Caller fun(command: string, arguments: string)

---@return Caller
local function in_process()
  local db = plandb.open(plans.layered(2000))
  cleanup.add(function()
    db:close()
  end)
  return function(command, arguments)
    db:run(command, plandb.json.decode(arguments))
  end
end

---@return Caller
local function over_http()
  local connection = http.connect((select(2, serve())))
  return function(command, arguments)
    request(connection, "POST /api/commands/" .. command, arguments)
  end
end

---@return Caller
local function over_mcp()
  local child, id = process.spawn({ harness.binary, "--db", plans.layered(2000), "mcp" }, { keep_stdin = true }), 0
  local function ask(method, params)
    id, child.stdout = id + 1, ""
    child:write(('{"jsonrpc":"2.0","id":%d,"method":"%s","params":%s}\n'):format(id, method, params))
    while child.stdout:sub(-1) ~= "\n" do
      assert(not child.code, child.stderr)
      uv.run("once")
    end
    assert(child.stdout:find('"result":') and not child.stdout:find('"isError":true'), child.stdout)
  end
  ask("initialize", '{"protocolVersion":"2025-11-25","capabilities":{},"clientInfo":{"name":"bench","version":"1"}}')
  local tools = { go = "plandb_go", done = "plandb_task_done" }
  return function(command, arguments)
    ask("tools/call", ('{"name":"%s","arguments":%s}'):format(tools[command], arguments))
  end
end

-- They take turns, so that a noisy moment hits them all.
local callers, times = { in_process(), over_http(), over_mcp() }, { {}, {}, {} }
for round = 1, ROUNDS do
  for index, call in ipairs(callers) do
    times[index][round] = harness.time(function()
      for _ = 1, STEPS do
        call("go", '{"agent_id":"a1"}')
        call("done", '{"agent_id":"a1","result":{"files":3}}')
      end
    end) / STEPS
  end
end
local direct = harness.quantile(times[1], 0.5)
for index, name in ipairs { "kept-alive HTTP", "MCP on stdio" } do
  local remote = harness.quantile(times[index + 1], 0.5)
  local what = ("go + done: rate over %s / in process"):format(name)
  harness.report(what, direct / remote, { at_least = 1 / 3 }, harness.in_ms(direct, remote))
end
cleanup.run()

local server, port = serve()
local connection = http.connect(port)

---@param count integer
---@return number megabytes afterwards
local function memory_after(count)
  for _ = 1, count do
    request(connection, "GET /api/projects/bench/status")
  end
  return memory(server.pid)
end

local alone = memory_after(1)
for _ = 1, STREAMS do
  assert(http.connect(port):send("GET /api/events/stream"):reply().status == 200)
end
harness.report("500 idle SSE clients: added resident MB", memory(server.pid) - alone, { at_most = 20 })

local early = memory_after(WARM_UP)
local late = memory_after(REQUESTS)
local detail = ("%.1f MB / %.1f MB"):format(late, early)
harness.report("server and workers: memory after 100,000 requests / before", late / early, { at_most = 1.2 }, detail)
cleanup.run()
