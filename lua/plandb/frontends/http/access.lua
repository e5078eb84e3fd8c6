-- Who may use the server. A web page in the user's browser can reach a loopback port too, so that alone is not enough.
local Tokens = require "plandb.frontends.http.tokens"
local errors = require "plandb.base.errors"

local MAX_BODY = 32 << 20

---@class plandb.Access
---@field address string numeric
---@field private tokens plandb.Tokens
---@field private hosts? table<string, boolean> the names that it answers to; nil for any
local Access = {}
Access.__index = Access

---@param options plandb.HttpOptions
---@param changes plandb.Changes
---@return plandb.Access
function Access.new(options, changes)
  local tokens = Tokens.new(changes, options.token)
  local host = options.host:match("^%[(.*)%]$") or options.host
  local address, is_loopback = require("plandb.native.http").address(host)
  if not address then
    errors.raise(
      "bad_request",
      ("cannot find the address %s: %s"):format(host, is_loopback),
      "give --host an address of this machine"
    )
  elseif not is_loopback and not tokens:are_required() then
    errors.raise(
      "refused",
      ("other machines can reach %s, so it needs a token"):format(host),
      "run plandb token create NAME, set PLANDB_TOKEN to a long secret, or leave --host out"
    )
  end
  pcall(tokens.are_required, tokens) -- those that it starts with count, even if they are revoked before any request
  -- Other machines know this one by names that it cannot guess; there the token does the guarding.
  local hosts = (is_loopback or options.allowed_hosts)
    and { localhost = true, ["127.0.0.1"] = true, ["::1"] = true, [address] = true, [host:lower()] = true }
  for _, name in ipairs(options.allowed_hosts or {}) do
    hosts[name:lower()] = true
  end
  return setmetatable({ address = address, hosts = hosts, tokens = tokens }, Access)
end

---A page that has had its own name resolved to this machine shows in Host; any other page shows in Origin.
---@private
---@param headers table<string, string>
function Access:check_site(headers)
  local authority = (headers.host or ""):lower()
  local name = authority:match("^%[([%x:.]+)%]:?%d*$") or authority:match("^([^:]*):?%d*$")
  if self.hosts and not self.hosts[name] then
    errors.raise(
      "refused",
      ("this server does not answer to the Host '%s'"):format(authority),
      "use localhost, or start it with --allow-host NAME"
    )
  elseif headers.origin and headers.origin:lower():match("^https?://(.+)$") ~= authority then
    errors.raise(
      "refused",
      ("a page from %s may not use this server"):format(headers.origin),
      "call it from a program, or from its own board"
    )
  elseif
    (headers["sec-fetch-site"] == "cross-site" or headers["sec-fetch-site"] == "same-site")
    and headers["sec-fetch-mode"] ~= "navigate"
  then
    errors.raise(
      "refused",
      "a page from another site may not use this server",
      "call it from a program, or from its own board"
    )
  end
end

---@param size number of a body
local function check_size(size)
  if size > MAX_BODY then
    errors.raise("limit", "the request is past the limit of 32 MiB", "send it in parts")
  end
end

---@param request plandb.Request
local function check_body(request)
  local media_type = (request.headers["content-type"] or ""):lower():match("^%s*([^;%s]*)")
  check_size(#request.body)
  if request.body ~= "" and media_type ~= "application/json" then
    errors.raise("bad_request", "the body must be JSON, and say so", "send the header Content-Type: application/json")
  end
end

---Raises unless the rest of a request is worth reading.
---@param headers table<string, string>
---@param size number of its body, as far as is known
function Access:check_upload(headers, size)
  self:check_site(headers)
  self.tokens:identify(headers)
  check_size(size)
end

---Raises unless the request may go on, and gives it its `bearer` and `check_again`.
---@param request plandb.Request
---@param is_public boolean whether it needs no token
function Access:check(request, is_public)
  self:check_site(request.headers)
  if not is_public then
    local headers = request.headers
    request.bearer = self.tokens:identify(headers)
    function request.check_again()
      self.tokens:identify(headers)
    end
  end
  check_body(request)
end

return Access
