-- MCP's Streamable HTTP. Every reply is one JSON body, and nothing is kept between requests.
local Protocol = require "plandb.frontends.mcp.protocol"
local errors = require "plandb.base.errors"
local random_hex = require "plandb.base.random_hex"
local replies = require "plandb.frontends.http.replies"

local STATUSES = {
  [Protocol.PARSE_ERROR] = 400,
  [Protocol.INVALID_REQUEST] = 400,
  [Protocol.UNSUPPORTED_VERSION] = 400,
}

---A value that a header cannot carry as it is comes as =?base64?...?=.
---@param value? string
---@return string?
local function decoded(value)
  local encoded = value and value:match("^=%?base64%?(.*)%?=$")
  return encoded and require("plandb.base.base64").decode(encoded) or value
end

---A stateless request repeats parts of its body in headers, for proxies to route by; they must agree.
---@param headers table<string, string>
---@param rpc plandb.Rpc
---@return integer? code
---@return string? message
local function check_headers(headers, rpc)
  local expected = {
    ["mcp-protocol-version"] = rpc.version,
    ["mcp-method"] = rpc.method,
    ["mcp-name"] = rpc.method == "tools/call" and rpc.params.name or nil,
  }
  for name, value in pairs(expected) do
    if decoded(headers[name]) ~= value and (headers[name] or rpc.version == Protocol.STATELESS) then
      return Protocol.HEADER_MISMATCH, ("the header %s must be '%s', as in the body"):format(name, value)
    end
  end
end

---@param protocol plandb.Protocol
---@param request plandb.Request
return function(protocol, request)
  local headers, extra = request.headers, {}
  local version = headers["mcp-protocol-version"]
  if request.method ~= "POST" then
    replies.raise(
      405,
      errors.new("bad_request", "/mcp takes only POST", "this server opens no stream of its own"),
      { Allow = "POST" }
    )
  elseif version and not Protocol.speaks(version) then
    local id = request.body:match('"id"%s*:%s*(%d+)%s*[,}]')
    return replies.send(
      request,
      400,
      (Protocol.error(id, Protocol.UNSUPPORTED_VERSION, "unsupported protocol version", version))
    )
  end

  local exchange = {
    caller = headers["mcp-session-id"],
    version = version,
    bearer = request.bearer,
    check_again = request.check_again,
  }
  if exchange.caller and request.bearer then -- so that nobody cancels another's call
    exchange.caller = ("%q %s"):format(request.bearer.name, exchange.caller)
  end
  function exchange.vet(rpc)
    -- A session is only a name, which lets a client's cancellation find its call.
    extra["Mcp-Session-Id"] = rpc.method == "initialize" and random_hex(16) or extra["Mcp-Session-Id"]
    return check_headers(headers, rpc)
  end
  function exchange.respond(reply, code, is_unfit)
    local is_missing = code == Protocol.NO_SUCH_METHOD and version == Protocol.STATELESS
    if exchange.has_left then
      replies.drop_soon(request)
    else
      local status = not reply and 202 or is_missing and 404 or is_unfit and 400 or STATUSES[code] or 200
      replies.send(request, status, reply, extra)
    end
  end
  local cancels = {}
  function exchange.on_park(cancel)
    cancels[#cancels + 1] = cancel
    request.handle:on_leave(function()
      exchange.has_left = true
      for _, each in ipairs(cancels) do
        each()
      end
    end)
  end
  protocol:receive(request.body, exchange)
end
