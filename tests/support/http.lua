-- A small HTTP/1.1 client, and a real `plandb serve` on a free loopback port to point it at.
local cleanup = require "support.cleanup"
local json = require("plandb").json
local process = require "support.process"
local uv = require "luv"

local http = {}

local Connection = {}
Connection.__index = Connection

local function wait(condition, what)
  return condition() or process.wait_until(condition, what, 60)
end

-- `received` is what has come and has not been taken, and `ended` says that the server has closed it.
function http.connect(port)
  local self = setmetatable({ socket = uv.new_tcp(), port = port, received = "", events = {} }, Connection)
  local outcome
  self.socket:connect("127.0.0.1", port, function(problem)
    outcome = problem or "connected"
  end)
  cleanup.add(function()
    self:close()
  end)
  wait(function()
    return outcome
  end, "a connection")
  assert(outcome == "connected", outcome)
  self:resume()
  return self
end

function Connection:resume()
  self.socket:read_start(function(_, bytes)
    self.received, self.ended = self.received .. (bytes or ""), not bytes
  end)
end

function Connection:close()
  if not self.socket:is_closing() then
    self.socket:close()
    uv.run("nowait")
  end
end

function Connection:write(bytes)
  self.socket:write(bytes)
  return self
end

-- The line is "METHOD /path". A body that is a table goes as JSON. A header that is false is left out.
function Connection:send(line, body, headers)
  body = type(body) == "table" and json.encode(body) or body or ""
  local all = { Host = "127.0.0.1:" .. self.port, ["Content-Type"] = "application/json", ["Content-Length"] = #body }
  local lines = { line .. " HTTP/1.1\r\n" }
  for name, value in pairs(json.merge(all, headers or {})) do
    lines[#lines + 1] = value and ("%s: %s\r\n"):format(name, value) or nil
  end
  return self:write(table.concat(lines) .. "\r\n" .. body)
end

function Connection:take(size)
  local bytes = self.received:sub(1, size)
  self.received = self.received:sub(size + 1)
  return bytes
end

function Connection:await(condition, what)
  return wait(function()
    return condition() or self.ended and error("the server hung up before " .. what)
  end, what)
end

-- Gives {status, headers, body}, and `data` if the body is JSON. A stream's body is left for `frames`.
function Connection:reply()
  local head = self:take(self:await(function()
    return self.received:match("\r\n\r\n()")
  end, "a reply") - 1)
  local reply = { status = tonumber(head:match(" (%d+)")), headers = {} }
  for name, value in head:gmatch("\n([^:\r]+): ([^\r]*)") do
    reply.headers[name:lower()] = value
  end
  local size = tonumber(reply.headers["content-length"]) or 0
  self:await(function()
    return #self.received >= size
  end, "a body")
  reply.body = self:take(size)
  if reply.headers["content-type"] == "application/json" then
    reply.data = json.decode(reply.body)
  end
  return reply
end

-- A stream's first `count` events, each {id, type, data}, and any more that have come.
function Connection:frames(count)
  return self:await(function()
    local position = 1
    while true do
      local size, first = self.received:match("^(%x+)\r\n()", position)
      local after = size and first + tonumber(size, 16) + 2
      if not after or after > #self.received + 1 then
        break
      end
      for id, kind, data in self.received:sub(first, after - 1):gmatch("(%d*)\n?event: (%S+)\ndata: ([^\n]*)\n\n") do
        table.insert(self.events, { id = tonumber(id), type = kind, data = data })
      end
      position = after
    end
    self:take(position - 1)
    return #self.events >= count and self.events
  end, count .. " events")
end

local Server = {}
Server.__index = Server

-- Options: env, words (more of them for serve), descriptors (a limit on open files).
-- When the test ends it is stopped in order, so that the sanitizers can speak for it and its workers.
function http.serve(box, options)
  options = options or {}
  local limit = options.descriptors and ("ulimit -n %d; "):format(options.descriptors) or ""
  local argv = { "sh", "-c", limit .. 'exec plandb serve --port 0 "$@"', "sh", table.unpack(options.words or {}) }
  local child = box:spawn(argv, { env = options.env })
  local port = wait(function()
    assert(not child.code, child.stderr)
    return tonumber(child.stdout:match("127%.0%.0%.1:(%d+)\n"))
  end, "the server")
  local self = setmetatable({ box = box, child = child, port = port }, Server)
  cleanup.add(function()
    self:stop()
  end)
  return self
end

function Server:stop()
  self.child:kill("sigterm")
  local stderr = self.child:wait().stderr
  assert(self.child.code == 0 and not stderr:find("Sanitizer") and not stderr:find("runtime error"), stderr)
end

function Server:send(...)
  return http.connect(self.port):send(...)
end

function Server:call(...)
  local connection = self:send(...)
  local reply = connection:reply()
  connection:close()
  return reply
end

-- The data of a reply, which must be a success.
function Server:ok(line, ...)
  local reply = self:call(line, ...)
  assert(reply.status < 300, ("%s gave %d: %s"):format(line, reply.status, reply.body))
  return reply.data
end

-- The status and the error's code, as in "404 not_found", and then its message.
function Server:refusal(...)
  local reply = self:call(...)
  local failure = reply.data.error or { code = reply.body }
  return reply.status .. " " .. failure.code, failure.message
end

function Server:stream(query, headers)
  local connection = self:send("GET /api/events/stream" .. (query or ""), nil, headers)
  assert(connection:reply().headers["content-type"] == "text/event-stream")
  return connection
end

function Server:descriptors()
  local count, entries = 0, assert(uv.fs_scandir(("/proc/%d/fd"):format(self.child.pid)))
  while uv.fs_scandir_next(entries) do
    count = count + 1
  end
  return count
end

return http
