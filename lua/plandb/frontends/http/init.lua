-- The HTTP server's front: it checks access, serves streams, and hands everything else to a clerk.
local Access = require "plandb.frontends.http.access"
local Streams = require "plandb.frontends.http.streams"
local board = require "plandb.frontends.http.board"
local errors = require "plandb.base.errors"
local json = require "plandb.base.json"
local native = require "plandb.native.http"
local replies = require "plandb.frontends.http.replies"
local uploads = require "plandb.frontends.http.uploads"
local url = require "plandb.frontends.http.url"

local http = {}

---@class plandb.Request
---@field handle userdata
---@field method string
---@field path string still percent-encoded
---@field query table<string, string>
---@field headers table<string, string> by their names in lower case
---@field body string
---@field bearer? plandb.Bearer if it came with a named token
---@field check_again? fun() raises if it would no longer be let in

---A call that waits is given up when its client leaves.
---@param server plandb.Server
---@param request plandb.Request
local function call_api(server, request)
  local header = {
    method = request.method,
    path = request.path,
    query = request.query,
    agent = server.agent,
    project = server.project,
    bearer = request.bearer,
  }
  local call =
    { job = "plandb.frontends.http.rest", header = header, body = request.body, may_wait = request.query.wait ~= nil }
  call.check_again = request.check_again
  function call.on_done(reply, body, failure)
    if failure then
      return replies.failure(request, failure)
    end
    replies.send(request, reply.status, body, reply.headers)
  end
  function call.on_park()
    request.handle:on_leave(function()
      server.pool:cancel(call)
      replies.drop_soon(request)
    end)
  end
  server.pool:submit(call)
end

---@class plandb.HttpOptions
---@field host string
---@field port integer
---@field token? string
---@field tools "core"|"all"
---@field allowed_hosts? string[]

---Starts listening.
---@param server plandb.Server
---@param options plandb.HttpOptions
---@return string url
function http.listen(server, options)
  local access, streams = Access.new(options, server.changes), Streams.new(server)
  local mcp = require("plandb.frontends.mcp.protocol").new(server, { tools = options.tools })

  ---@param request plandb.Request
  local function route(request)
    local is_api = request.path:find("^/api/")
    local is_health = request.path == "/api/health" or request.path == "/health"
    local file = board.file_for(request)
    access:check(request, is_health or file ~= nil)
    if server.stopping then
      errors.raise("busy", "the server is stopping", "try again when it is back")
    elseif file then
      board.send(request, file)
    elseif is_health then
      replies.send(request, 200, ('{"status":"ok","version":"%s"}'):format(require("plandb").version))
    elseif request.path == "/api/events/stream" and request.method == "GET" then
      streams:open(request)
    elseif request.path == "/api/whoami" and request.method == "GET" then
      replies.send(request, 200, json.encode(json.record("name admin", request.bearer or { admin = true })))
    elseif request.path == "/mcp" then
      require "plandb.frontends.http.streamable"(mcp, request)
    elseif is_api then
      call_api(server, request)
    else
      errors.raise(
        "not_found",
        ("there is nothing at %s"):format(request.path),
        "GET /api/openapi.json lists the routes"
      )
    end
  end

  local function on_request(handle, method, target, headers, body)
    local request = { handle = handle, method = method, headers = headers, body = body }
    request.path, request.query = url.split(target)
    local ok, failure = pcall(route, request)
    if not ok then
      replies.failure(request, errors.from(failure))
    end
  end

  local port, problem = native.listen(access.address, options.port, on_request, function(...)
    return uploads.screen(access, ...)
  end)
  if not port then
    errors.raise(
      "refused",
      ("cannot listen on %s port %d: %s"):format(options.host, options.port, problem),
      "choose another with --port; 0 takes any free one"
    )
  end
  table.insert(server.on_stop, native.stop_listening)
  return ("http://%s:%d"):format(access.address:find(":") and "[" .. access.address .. "]" or access.address, port)
end

return http
