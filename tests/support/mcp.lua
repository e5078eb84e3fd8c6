-- A bare MCP client of a real `plandb mcp`. Every line that the server prints must be JSON.
local cleanup = require "support.cleanup"
local json = require("plandb").json
local process = require "support.process"

local mcp = {}

local Client = {}
Client.__index = Client

-- The words and options are those of box:start. It is stopped in order, so that the sanitizers can speak.
function mcp.start(box, words, options)
  local argv = { "plandb", "mcp", table.unpack(words or {}) }
  local child = box:spawn(argv, json.merge({ keep_stdin = true }, options or {}))
  cleanup.add(function()
    child:kill("sigterm")
    assert(not child:wait().stderr:find("Sanitizer") and not child.stderr:find("runtime error"), child.stderr)
  end)
  return setmetatable({ child = child, last_id = 0 }, Client)
end

-- The same calls, each posted to the /mcp of a server from support.http.
function mcp.over_http(server)
  local function ask(_, method, params)
    return server:ok("POST /mcp", { jsonrpc = "2.0", id = 1, method = method, params = params })
  end
  return setmetatable({ ask = ask }, Client)
end

-- The next message from the server.
function Client:read()
  local line, rest = process
    .wait_until(function()
      return self.child.stdout:find("\n") and self.child.stdout or self.child.code and error(self.child.stderr)
    end, "a reply", 30)
    :match("^(.-)\n(.*)")
  self.child.stdout = rest
  return json.decode(line)
end

function Client:raw(line)
  self.child:write(line .. "\n")
  return self:read()
end

function Client:notify(method, params, id)
  self.child:write(json.encode { jsonrpc = "2.0", id = id, method = method, params = params } .. "\n")
end

-- Gives the request's id.
function Client:send(method, params)
  self.last_id = self.last_id + 1
  self:notify(method, params, self.last_id)
  return self.last_id
end

function Client:ask(method, params)
  local id, reply = self:send(method, params), self:read()
  assert(reply.id == id, "another reply came first: " .. json.encode(reply))
  return reply
end

-- The decoded text of a tool's result, whether it is an error, and the text.
function Client:call(tool, arguments)
  local reply = self:ask("tools/call", { name = "plandb_" .. tool, arguments = json.object(arguments) })
  local text = assert(reply.result, json.encode(reply)).content[1].text
  return json.decode(text), reply.result.isError, text
end

function Client:ok(tool, arguments)
  local data, is_error, text = self:call(tool, arguments)
  assert(not is_error, tool .. ": " .. text)
  return data, text
end

function Client:refused(tool, arguments)
  local data, is_error, text = self:call(tool, arguments)
  assert(is_error, tool .. " succeeded: " .. text)
  return data.error
end

return mcp
