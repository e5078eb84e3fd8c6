-- Writing HTTP replies.
local errors = require "plandb.base.errors"
local json = require "plandb.base.json"
local text = require "plandb.base.text"

local replies = {}

---@type table<plandb.Code, integer>
replies.STATUSES = {
  bad_request = 400,
  refused = 403,
  not_found = 404,
  conflict = 409,
  cycle = 409,
  not_holder = 409,
  limit = 413,
  internal_error = 500,
  busy = 503,
}

---No reply may be sniffed into a page, framed, cached, or read by another site.
---@param own? table<string, string>
---@return table<string, string>
function replies.headers(own)
  return json.merge({
    ["Content-Type"] = "application/json",
    ["Cache-Control"] = "no-store",
    ["X-Content-Type-Options"] = "nosniff",
    ["Cross-Origin-Resource-Policy"] = "same-origin",
    ["Content-Security-Policy"] = "default-src 'none'; frame-ancestors 'none'; sandbox",
  }, own or {})
end

---@param request plandb.Request
---@param status integer
---@param body? string
---@param headers? table<string, string>
function replies.send(request, status, body, headers)
  request.handle:reply(status, replies.headers(headers), body)
end

---@param failure plandb.Error
---@return string
function replies.error_body(failure)
  return text.valid(json.encode { error = errors.public(failure) })
end

---Raises an error whose HTTP status is not the usual one for its code.
---@param status integer
---@param failure plandb.Error
---@param headers? table<string, string>
function replies.raise(status, failure, headers)
  failure.status, failure.headers = status, headers
  error(failure)
end

---@param failure plandb.Error
---@return integer
function replies.status_of(failure)
  return failure.status or replies.STATUSES[failure.code] or 500
end

---A failure as a whole reply, for a request that libevent has not handed over. The connection ends with it.
---@param failure plandb.Error
---@return string
function replies.last_words(failure)
  local body = replies.error_body(failure)
  local lines = { ("HTTP/1.1 %d Refused"):format(replies.status_of(failure)) }
  for name, value in pairs(replies.headers(failure.headers)) do
    lines[#lines + 1] = name .. ": " .. value
  end
  return ("%s\r\nContent-Length: %d\r\nConnection: close\r\n\r\n%s"):format(table.concat(lines, "\r\n"), #body, body)
end

---@param request plandb.Request
---@param failure plandb.Error
function replies.failure(request, failure)
  replies.send(request, replies.status_of(failure), replies.error_body(failure), failure.headers)
end

---Not at once, since libevent may be in the middle of closing the same connection.
---@param request plandb.Request
function replies.drop_soon(request)
  require("plandb.native.loop").after(0, function()
    request.handle:drop()
  end)
end

return replies
