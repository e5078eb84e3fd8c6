-- The job that answers a request under /api, in a clerk.
local errors = require "plandb.base.errors"
local json = require "plandb.base.json"
local remote = require "plandb.frontends.server.remote"
local replies = require "plandb.frontends.http.replies"
local rights = require "plandb.frontends.server.rights"
local routes = require "plandb.frontends.http.routes"
local text = require "plandb.base.text"
local url = require "plandb.frontends.http.url"

local OWN_PATHS = { ["/api/openapi.json"] = true, ["/api/events/stream"] = true, ["/api/whoami"] = true }

local patterns = {}
for _, route in ipairs(routes) do
  patterns[route] = "^/api" .. route.path:gsub("%-", "%%-"):gsub("%b{}", "([^/]+)") .. "/?$"
end

---@param header table
---@param allowed string[] the methods that the path does take
local function fail_unrouted(header, allowed)
  if allowed[1] then
    local methods = table.concat(allowed, ", ")
    replies.raise(
      405,
      errors.new("bad_request", ("%s takes no %s"):format(header.path, header.method), "it takes " .. methods),
      { Allow = methods }
    )
  end
  errors.raise("not_found", ("there is no route %s"):format(header.path), "GET /api/openapi.json lists them")
end

---@param header table
---@return plandb.Route
---@return table<string, string> arguments from the path
local function find_route(header)
  local name = header.path:match("^/api/commands/(.+)$")
  if name then
    local route = header.method == "POST" and { command = url.decode(name), status = 200 }
    return route or fail_unrouted(header, { "POST" }), {}
  end
  local allowed = { OWN_PATHS[header.path] and "GET" or nil }
  for _, route in ipairs(routes) do
    local value = header.path:match(patterns[route])
    if value and route.method == header.method then
      local placeholder = route.path:match("{(.-)}")
      return route, placeholder and { [placeholder] = url.decode(value) } or {}
    end
    allowed[#allowed + 1] = value and route.method or nil
  end
  return fail_unrouted(header, allowed)
end

---@param db plandb.Database
---@param header table
---@param body string
---@return integer status
---@return any data
local function answer(db, header, body)
  if header.path == "/api/openapi.json" and header.method == "GET" then
    return 200, require "plandb.frontends.http.openapi"()
  end
  local route, from_path = find_route(header)
  local command, preset = remote.resolve(route.command)
  local from_body = body:find("%S") and remote.arguments((body:gsub("^\xef\xbb\xbf", ""))) or {}
  local data = remote.run(
    rights.handle_for(db, header),
    command,
    remote.combine(command, preset, header.query, from_body, from_path)
  )
  return route.status, route.view and route.view(data) or data
end

---@type plandb.Job
return function(db, header, body)
  local ok, status, data = pcall(answer, db, header, body)
  if ok then
    local total = json.is_array(data) and data.total
    return { status = status, headers = total and { ["X-Total-Count"] = tostring(total) } or nil },
      text.valid(json.encode(data))
  end
  local failure = errors.from(status)
  return { status = replies.status_of(failure), headers = failure.headers }, replies.error_body(failure)
end
