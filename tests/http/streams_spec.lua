local cli = require "support.cli"
local http = require "support.http"
local json = require("plandb").json
local process = require "support.process"

local function ids(events)
  local list = {}
  for index, event in ipairs(events) do
    list[index] = event.id
  end
  return list
end

describe("the stream of events", function()
  it("carries every process's changes in order, filtered as asked", function()
    local box = cli.plan("a")
    local server, past = http.serve(box), box:json("events", "list")
    local all, completions = server:stream("?project_id=&type="), server:stream("?type=task_completed")
    box:ok("go")
    server:ok("POST /api/tasks/t-a/done")
    box:ok("add", "Two\nlines")
    local events = box:json("events", "list", "--after", tostring(past[#past].id))
    assert.same(ids(events), ids(all:frames(#events)))
    assert.same(events[#events], json.decode(all.events[#events].data))
    assert.equal("task_completed", completions:frames(1)[1].type)
    assert.equal(1, #completions.events)
    assert.equal("404 not_found", server:refusal("GET /api/events/stream?project_id=other"))
    assert.equal("400 bad_request", server:refusal("GET /api/events/stream?after=x"))
  end)

  it("resumes from Last-Event-ID without gaps or repeats", function()
    local box = cli.plan("a")
    local server, seen = http.serve(box), {}
    for _ = 1, 3 do
      cli.fill(box, 250)
      local stream = server:stream("?after=0", { ["Last-Event-ID"] = seen[#seen] })
      cli.fill(box, 5)
      local events = stream:frames(#box:json("events", "list") - #seen)
      table.move(ids(events), 1, #events, #seen + 1, seen)
      stream:close()
    end
    assert.same(ids(box:json("events", "list")), seen)
  end)

  it("says so if gc has removed events that a client would resume with", function()
    local box = cli.plan("a", "b", "c")
    local server = http.serve(box)
    assert.not_equal("gap", server:stream("?after=1"):frames(1)[1].type)
    box:ok("gc", "--before", "0")
    assert.equal("gap", server:stream("?after=1"):frames(1)[1].type)
  end)

  it("drops a client that does not read, and keeps an idle one alive", function()
    local box = cli.plan("a")
    local server = http.serve(box)
    local idle, deaf = server:stream("?type=task_completed"), server:stream()
    deaf.socket:read_stop()
    local function is_connected()
      local sockets <close> = assert(io.open("/proc/net/tcp"))
      return sockets:read("a"):find((":%04X %%x+:%04X 01 "):format(server.port, deaf.socket:getsockname().port))
    end
    assert.truthy(is_connected())
    cli.fill(box, 3000)
    process.wait_until(function()
      return not is_connected()
    end, "the drop", 30)
    idle:await(function()
      return idle.received:find(": keep-alive\n", 1, true)
    end, "a keep-alive")
  end)

  it("leaks no descriptor over thousands of requests and reconnections", function()
    local server = http.serve(cli.plan("a"), { descriptors = 256 })
    local function churn(rounds)
      for _ = 1, rounds do
        server:stream():close()
        server:ok("GET /api/tasks/t-a")
      end
    end
    churn(20)
    local before = server:descriptors()
    churn(1000)
    process.wait_until(function()
      return server:descriptors() <= before + 2 -- a worker may have been added for a sweep
    end, "the connections to close", 10)
  end)

  it("accepts again after it has run out of descriptors", function()
    local server, crowd = http.serve(cli.plan("a"), { descriptors = 64 }), {}
    server:ok("GET /api/tasks/t-a")
    for index = 1, 80 do
      crowd[index] = http.connect(server.port)
    end
    local late = server:send("GET /api/health")
    for _, connection in ipairs(crowd) do
      connection:close()
    end
    assert.equal(200, late:reply().status)
  end)
end)
