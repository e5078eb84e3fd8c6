-- The board's files. They hold no data, so they need no token: the page asks for it.
local replies = require "plandb.frontends.http.replies"
local scripts = require "plandb.native.scripts"

local board = {}

local TYPES = {
  html = "text/html; charset=utf-8",
  css = "text/css; charset=utf-8",
  js = "text/javascript; charset=utf-8",
  svg = "image/svg+xml",
}

local POLICY = "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; "
  .. "base-uri 'none'; form-action 'none'; frame-ancestors 'none'"

---@param request plandb.Request
---@return string? name of the file that it asks for, if it is one
function board.file_for(request)
  local name = request.path == "/" and "index.html" or request.path:match("^/([%w/_-]+%.%a+)$")
  local is_read = request.method == "GET" or request.method == "HEAD"
  return is_read and name and TYPES[name:match("%a+$")] and scripts.source("web", name) and name or nil
end

---@param request plandb.Request
---@param name string
function board.send(request, name)
  replies.send(request, 200, scripts.source("web", name), {
    ["Content-Type"] = TYPES[name:match("%a+$")],
    ["Content-Security-Policy"] = POLICY,
    ["Referrer-Policy"] = "no-referrer",
  })
end

return board
