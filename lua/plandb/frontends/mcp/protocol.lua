-- MCP's JSON-RPC, for any transport. It answers all but the tools by itself, so a ping never waits behind a call.
local errors = require "plandb.base.errors"
local instructions = require "plandb.frontends.mcp.instructions"
local json = require "plandb.base.json"
local plandb = require "plandb"

local NEWEST_WITH_HANDSHAKE, STATELESS = "2025-11-25", "2026-07-28"
local VERSIONS = { STATELESS, NEWEST_WITH_HANDSHAKE, "2025-06-18", "2025-03-26", "2024-11-05" }
local VERSION_KEY, SERVER_KEY = "io.modelcontextprotocol/protocolVersion", "io.modelcontextprotocol/serverInfo"
local CAPABILITIES_KEY = "io.modelcontextprotocol/clientCapabilities"
local SERVER = { name = "plandb", version = plandb.version }
local CAPABILITIES = { tools = json.object() }

---@class plandb.Protocol
---@field private server plandb.Server
---@field private options plandb.McpOptions
---@field private calls table<string, fun()> how to cancel each call under way, by its caller and id
local Protocol = {
  PARSE_ERROR = -32700,
  INVALID_REQUEST = -32600,
  NO_SUCH_METHOD = -32601,
  INVALID_PARAMS = -32602,
  INTERNAL_ERROR = -32603,
  HEADER_MISMATCH = -32020,
  UNSUPPORTED_VERSION = -32022,
  STATELESS = STATELESS,
}
Protocol.__index = Protocol

---@class plandb.McpOptions
---@field tools "core"|"all"|"task"
---@field job? plandb.Assignment for a server that was started inside a job of `plandb work`
---@field claims? plandb.Claims for a server with one client, which it vouches for

---@class plandb.Rpc
---@field id? string as JSON text; nil for a notification
---@field method string
---@field params table
---@field version? string from its _meta, which only a stateless request has

---How one transport takes a message's answer.
---@class plandb.Exchange
---@field respond fun(text?: string, error_code?: integer, is_unfit?: boolean) called once; bare if there is no reply
---@field caller? string tells apart clients whose ids may collide; nil if its calls cannot be cancelled by id
---@field bearer? plandb.Bearer
---@field check_again? fun() raises if the client may no longer be served
---@field version? string the one that the transport was told of
---@field vet? fun(request: plandb.Rpc): integer?, string? an error for a request that the transport refuses
---@field on_park? fun(cancel: fun()) called when a call first has to wait

---@param server plandb.Server
---@param options plandb.McpOptions
---@return plandb.Protocol
function Protocol.new(server, options)
  return setmetatable({ server = server, options = options, calls = {} }, Protocol)
end

---@param version any
---@return boolean
function Protocol.speaks(version)
  for _, known in ipairs(VERSIONS) do
    if known == version then
      return true
    end
  end
  return false
end

---@param id? string
---@param code integer
---@param message string
---@param requested? string the version, if that is what is wrong
---@return string text
---@return integer code
function Protocol.error(id, code, message, requested)
  local failure = {
    code = code,
    message = plandb.text.valid(message),
    data = requested and { supported = VERSIONS, requested = requested },
  }
  return ('{"jsonrpc":"2.0","id":%s,"error":%s}'):format(id or "null", plandb.text.valid(json.encode(failure))), code
end

---@param request plandb.Rpc
---@param result table
---@param is_cacheable? boolean
---@return string
local function success(request, result, is_cacheable)
  if request.version == STATELESS or request.method == "server/discover" then
    result.resultType, result._meta = "complete", { [SERVER_KEY] = SERVER }
    result.ttlMs, result.cacheScope = is_cacheable and 0 or nil, is_cacheable and "private" or nil -- plugins may change
  end
  return ('{"jsonrpc":"2.0","id":%s,"result":%s}'):format(request.id, json.encode(json.object(result)))
end

---@type table<string, fun(request: plandb.Rpc, options: plandb.McpOptions): string, integer?>
local ANSWERS = {
  ping = function(request)
    return success(request, {})
  end,
  initialize = function(request, options)
    local wanted = request.params.protocolVersion
    local version = Protocol.speaks(wanted) and wanted ~= STATELESS and wanted or NEWEST_WITH_HANDSHAKE
    return success(request, {
      protocolVersion = version,
      capabilities = CAPABILITIES,
      serverInfo = SERVER,
      instructions = instructions(options),
    })
  end,
  ["server/discover"] = function(request, options)
    return success(
      request,
      { supportedVersions = VERSIONS, capabilities = CAPABILITIES, instructions = instructions(options) },
      true
    )
  end,
}

---@param text string of a JSON object
---@return table members each decoded only if it is read
local function lazy_object(text)
  local members = {}
  for key, first, last in json.members(text) do
    json.attach(members, key, text:sub(first, last))
  end
  return members
end

---@param text string checked JSON
---@return plandb.Rpc? request nil for a response, which needs no answer
---@return string? problem
---@return string? id
local function parse(text)
  local message = text:find("^%s*{") and lazy_object(text) or {}
  local id, params = json.text(message, "id"), json.text(message, "params") or "{}"
  if id and not id:find('^["%d-]') then
    return nil, "an id must be a string or a number"
  elseif message.method == nil and (json.text(message, "result") or json.text(message, "error")) then
    return nil
  elseif
    message.jsonrpc ~= "2.0"
    or type(message.method) ~= "string"
    or not (params:find("^{") or params == "null")
  then
    return nil, 'a request is an object with "jsonrpc": "2.0", a method, and its params as an object', id
  end
  local request = { id = id, method = message.method, params = lazy_object(params) }
  local meta = request.params._meta
  request.version = type(meta) == "table" and meta[VERSION_KEY] ~= nil and tostring(meta[VERSION_KEY]) or nil
  return request
end

---With no handshake, each request must say what a handshake would.
---@param request plandb.Rpc
---@param exchange plandb.Exchange
---@return string? key that its _meta lacks
local function missing_meta(request, exchange)
  if not request.version and (exchange.version == STATELESS or request.method == "server/discover") then
    return VERSION_KEY
  elseif request.version == STATELESS then
    local capabilities = json.text(request.params._meta, CAPABILITIES_KEY) or ""
    return not capabilities:find("^{") and CAPABILITIES_KEY or nil
  end
end

---@private
---@param request plandb.Rpc
---@param exchange plandb.Exchange
function Protocol:use_tools(request, exchange)
  local server, claims, is_list = self.server, self.options.claims, request.method == "tools/list"
  local name, arguments = request.params.name, json.text(request.params, "arguments")
  arguments = arguments ~= "null" and arguments or "{}"
  if not is_list and not (type(name) == "string" and arguments:find("^{")) then
    return exchange.respond(
      Protocol.error(request.id, Protocol.INVALID_PARAMS, "a call needs a name, and its arguments as an object")
    )
  end
  local key, is_answered = exchange.caller and exchange.caller .. " " .. request.id or request, false
  local function answer(...)
    if not is_answered then
      is_answered, self.calls[key] = true, nil
      exchange.respond(...)
    end
  end
  local call = { job = is_list and "plandb.frontends.mcp.list_tools" or "plandb.frontends.mcp.call", body = arguments }
  call.ordered = claims ~= nil or self.options.job ~= nil
  call.check_again = exchange.check_again
  call.header = {
    tool = name,
    tools = self.options.tools,
    agent = server.agent,
    project = server.project,
    bearer = exchange.bearer,
    job = self.options.job,
    session = claims and claims:state(),
  }
  function call.on_done(reply, body, failure)
    if claims and reply then
      claims:update(reply, call.cancelled)
    end
    if failure and not is_list then
      reply, body = { is_error = true }, json.encode { error = errors.public(failure) }
    elseif failure or reply.unknown then
      return answer(
        Protocol.error(
          request.id,
          failure and Protocol.INTERNAL_ERROR or Protocol.INVALID_PARAMS,
          failure and failure.message or reply.unknown
        )
      )
    end
    local result = is_list and { tools = json.raw(body) }
      or { content = { { type = "text", text = body } }, isError = reply.is_error or false }
    answer(success(request, result, is_list))
  end
  self.calls[key] = function()
    server.pool:cancel(call)
    answer()
  end
  call.on_park = exchange.on_park and function()
    exchange.on_park(self.calls[key] or function() end)
  end
  server.pool:submit(call)
end

---@private
---@param text string checked JSON
---@param exchange plandb.Exchange
function Protocol:receive_one(text, exchange)
  local request, problem, id = parse(text)
  if problem then
    return exchange.respond(Protocol.error(id, Protocol.INVALID_REQUEST, problem))
  elseif not (request and request.id) then
    local cancelled = request and request.method == "notifications/cancelled" and json.text(request.params, "requestId")
    local cancel = cancelled and exchange.caller and self.calls[exchange.caller .. " " .. cancelled]
    if cancel then
      cancel()
    end
    return exchange.respond()
  end

  local missing, code, objection = missing_meta(request, exchange), nil, nil
  if missing then
    code, objection = Protocol.INVALID_PARAMS, ("a request of %s needs %s in params._meta"):format(STATELESS, missing)
  elseif exchange.vet then
    code, objection = exchange.vet(request)
  end
  if code then
    exchange.respond(Protocol.error(request.id, code, objection), code, true)
  elseif request.version and not Protocol.speaks(request.version) then
    exchange.respond(
      Protocol.error(request.id, Protocol.UNSUPPORTED_VERSION, "unsupported protocol version", request.version)
    )
  elseif request.method == "tools/list" or request.method == "tools/call" then
    self:use_tools(request, exchange)
  elseif ANSWERS[request.method] then
    exchange.respond(ANSWERS[request.method](request, self.options))
  else
    exchange.respond(Protocol.error(request.id, Protocol.NO_SUCH_METHOD, "no such method: " .. request.method))
  end
end

---Takes one message, or a batch of them.
---@param text string
---@param exchange plandb.Exchange
function Protocol:receive(text, exchange)
  local ok, problem, position = json.check(text)
  if not ok then
    return exchange.respond(
      Protocol.error(nil, Protocol.PARSE_ERROR, ("not valid JSON: %s, at byte %d"):format(problem, position))
    )
  elseif not text:find("^%s*%[") or text:find("^%s*%[%s*%]") then
    return self:receive_one(text, exchange)
  end
  local replies, left = {}, 1
  local part = json.merge({}, exchange)
  function part.respond(reply)
    replies[#replies + 1], left = reply, left - 1
    if left == 0 then
      exchange.respond(replies[1] and "[" .. table.concat(replies, ",") .. "]")
    end
  end
  for _, first, last in json.members(text) do
    left = left + 1
    self:receive_one(text:sub(first, last), part)
  end
  part.respond()
end

return Protocol
