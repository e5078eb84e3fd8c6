-- The OpenAPI document, made from the routes and the commands' declarations.
local json = require "plandb.base.json"
local parameters = require "plandb.runtime.registry.parameters"
local remote = require "plandb.frontends.server.remote"
local routes = require "plandb.frontends.http.routes"
local schema = require "plandb.frontends.server.json_schema"

local FAILURE = { ["$ref"] = "#/components/responses/Error" }
local ABOUT_TOKENS = "Needed if the server has a PLANDB_TOKEN, or the plan has tokens. PLANDB_TOKEN has every right, "
  .. "under any name. One from `plandb token create` fixes the caller's name, and only an admin's may give a verdict, "
  .. "use `force`, or change the plan's settings. Anything else gets a 403."

---@param description string
---@param body table its schema
---@param media_type? string
---@return table
local function response(description, body, media_type)
  return { description = description, content = { [media_type or "application/json"] = { schema = body } } }
end

---@param name string
---@param place "path"|"query"|"header"
---@param parameter plandb.Parameter
---@return table
local function parameter_in(name, place, parameter)
  local required = place == "path" or parameter.required or false
  return { name = name, ["in"] = place, required = required, schema = schema.of_parameter(parameter, "string") }
end

---@param route plandb.Route
---@param command plandb.Command
---@return table
local function operation(route, command)
  local placeholder = route.path:match("{(.-)}")
  local in_path = placeholder and parameters.lookup(parameters.of(command), placeholder)
  local entry = {
    operationId = (route.method:lower() .. route.path):gsub("%W+", "_"):gsub("_$", ""),
    summary = command.summary,
    description = ("The same as `plandb %s --json`."):format(command.name),
    tags = { command.group or "Plugins" },
    parameters = { placeholder and parameter_in(placeholder, "path", {}) },
    responses = { [tostring(route.status)] = response("What the command gives", json.object()), default = FAILURE },
  }
  local function is_free(name)
    return name ~= in_path
  end
  if route.method == "GET" or route.method == "DELETE" then
    local declared = remote.parameters(command)
    local names = json.keys(declared)
    table.sort(names)
    for _, name in ipairs(names) do
      entry.parameters[#entry.parameters + 1] = is_free(name) and parameter_in(name, "query", declared[name]) or nil
    end
  else
    local body = schema.of_command(command, { wanted = is_free })
    entry.requestBody = { required = body.required ~= nil, content = { ["application/json"] = { schema = body } } }
  end
  return entry
end

---The routes that are no command.
---@return table<string, table>
local function own_paths()
  local function get(id, summary, reply, extra)
    return {
      get = json.merge(
        { operationId = id, summary = summary, responses = { ["200"] = reply, default = FAILURE } },
        extra or {}
      ),
    }
  end
  local stream = {
    parameter_in("project_id", "query", { help = "The project; by default the current one" }),
    parameter_in("type", "query", { help = "Only these types of event, separated by commas" }),
    parameter_in("after", "query", { type = "integer", help = "Begin after this event; by default with the next" }),
    parameter_in("Last-Event-ID", "header", { help = "The same as after, and stronger" }),
  }
  return {
    ["/api/health"] = get(
      "health",
      "Whether the server runs",
      response("It does", { type = "object" }),
      { security = {} }
    ),
    ["/api/openapi.json"] = get("openapi", "This document", response("OpenAPI 3.1", { type = "object" })),
    ["/api/whoami"] = get(
      "whoami",
      "Whose token this is",
      response("The name that it fixes, or null if any may be given; and whether it has an admin's rights", {
        type = "object",
        properties = { name = { type = { "string", "null" } }, admin = { type = "boolean" } },
      })
    ),
    ["/api/events/stream"] = get(
      "stream",
      "Each event, as it happens",
      response("Server-sent events", { type = "string" }, "text/event-stream"),
      { parameters = stream }
    ),
  }
end

---@return table
local function components()
  local codes = json.keys(require("plandb.frontends.http.replies").STATUSES)
  table.sort(codes)
  local fields =
    { code = { type = "string", enum = codes }, message = { type = "string" }, hint = { type = { "string", "null" } } }
  local failure = { type = "object", required = { "code", "message" }, properties = fields }
  return {
    responses = {
      Error = response(
        "Why it was not done",
        { type = "object", required = { "error" }, properties = { error = failure } }
      ),
    },
    securitySchemes = {
      token = { type = "http", scheme = "bearer", description = ABOUT_TOKENS },
    },
  }
end

---@return table
return function()
  local paths = own_paths()
  local function add(route, command)
    paths["/api" .. route.path] = paths["/api" .. route.path] or {}
    paths["/api" .. route.path][route.method:lower()] = operation(route, command)
  end
  for _, route in ipairs(routes) do
    local offered, command = pcall(remote.resolve, route.command) -- a plugin may have made it local
    if offered then
      add(route, command)
    end
  end
  for _, command in ipairs(remote.commands()) do
    add({ method = "POST", path = "/commands/" .. command.name:gsub(" ", "/"), status = 200 }, command)
  end
  return json.record("openapi info servers security paths components", {
    openapi = "3.1.0",
    info = { title = "plandb", version = require("plandb").version, license = { name = "MIT", identifier = "MIT" } },
    servers = { { url = "/" } },
    security = { json.object(), { token = {} } },
    paths = paths,
    components = components(),
  })
end
