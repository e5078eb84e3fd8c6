local cli = require "support.cli"
local http = require "support.http"
local process = require "support.process"

local MIB = 1 << 20
local ADD, PIECE = "POST /api/commands/add", (" "):rep(MIB)
local WITH_TOKEN, TOKEN = { env = { PLANDB_TOKEN = "sesame" } }, { Authorization = "Bearer sesame" }

-- The sanitizers would otherwise hold on to what has been freed.
local function serve(options)
  local env = options and options.env or {}
  env.ASAN_OPTIONS = (os.getenv("ASAN_OPTIONS") or "") .. ":quarantine_size_mb=1"
  local server = http.serve(cli.plan("a"), { env = env })
  server:ok("GET /api/tasks/t-a", nil, TOKEN)
  return server
end

local function peak_mib(server)
  local status <close> = assert(io.open(("/proc/%d/status"):format(server.child.pid)))
  return status:read("a"):match("VmHWM:%s*(%d+)") / 1024
end

-- Sends a piece down each connection, again and again, until it has left or the server has hung up.
local function flood(connections, piece, times)
  local left = #connections * times
  for _ = 1, times do
    for _, connection in ipairs(connections) do
      connection.socket:write(piece, function()
        left = left - 1
      end)
    end
  end
  process.wait_until(function()
    return left == 0
  end, "the bytes to leave", 120)
end

describe("the HTTP server's memory", function()
  local CHUNKED = { ["Content-Length"] = false, ["Transfer-Encoding"] = "chunked" }
  for name, case in pairs {
    ["with no token"] = { WITH_TOKEN, { ["Content-Length"] = 55 * MIB }, PIECE, 401 },
    ["in chunks with no token"] = { WITH_TOKEN, CHUNKED, "100000\r\n" .. PIECE .. "\r\n", 401 },
    ["that are too large"] = { {}, { ["Content-Length"] = 55 * MIB }, PIECE, 413 },
  } do
    it("keeps nothing of uploads " .. name, function()
      local options, headers, piece, status = table.unpack(case)
      local server, uploads = serve(options), {}
      local before = peak_mib(server)
      for index = 1, 5 do
        uploads[index] = server:send(ADD, nil, headers)
      end
      flood(uploads, piece, 55)
      for _, upload in ipairs(uploads) do
        local reply = upload:reply()
        assert.equal(status, reply.status)
        assert.is_string(reply.data.error.hint)
      end
      assert.is_true(peak_mib(server) - before < 16)
    end)
  end

  it("takes a large body with a token, and judges each request of a connection by itself", function()
    local connection = http.connect(serve(WITH_TOKEN).port)
    for _ = 1, 2 do
      assert.equal("Big", connection:send(ADD, '{"title":"Big"}' .. PIECE:rep(20), TOKEN):reply().data.title)
    end
    assert.equal(401, connection:send(ADD, PIECE, { ["Content-Length"] = 20 * MIB }):reply().status)
  end)

  it("keeps nothing that is sent up an event stream", function()
    local server = serve()
    local before, stream = peak_mib(server), server:stream()
    flood({ stream }, PIECE, 64)
    server:ok(ADD, { title = "New" })
    assert.equal("task_created", stream:frames(1)[1].type)
    assert.is_true(peak_mib(server) - before < 16)
  end)
end)

describe("the HTTP server's connections", function()
  it("are not used up by idle and slow ones, nor taken from streams and waiting calls", function()
    local server = http.serve(cli.plan(), { descriptors = 128 })
    local stream, waiting = server:stream("?type=task_created"), server:send("POST /api/commands/msg/inbox?wait=600")
    local crowd = {}
    for index = 1, 100 do
      crowd[index] = http.connect(server.port):write(index % 2 == 0 and "POST /api/go HT" or "")
    end
    server:ok(ADD, { title = "New" })
    assert.is_true(server:descriptors() < 100)
    local open = 0
    for _, connection in ipairs(crowd) do
      open = open + (connection.ended and 0 or 1)
    end
    assert.is_true(open > 0 and open <= 64, open)
    assert.equal("task_created", stream:frames(1)[1].type)
    server.box:ok("msg", "send", "default", "Hello", "--agent", "admin")
    assert.equal(200, waiting:reply().status)
  end)
end)
