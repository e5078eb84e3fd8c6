-- A command's parameters as JSON Schema, for MCP tools and the OpenAPI document.
local json = require "plandb.base.json"
local remote = require "plandb.frontends.server.remote"

local schema = {}

local TYPES = {
  string = "string",
  integer = "integer",
  number = "number",
  boolean = "boolean",
  duration = "number",
  list = "array",
}

---@param parameter plandb.Parameter
---@param json_as? string the type to declare for a free JSON value; nil for any
---@return table
function schema.of_parameter(parameter, json_as)
  local kind = parameter.type or "string"
  local property = { type = TYPES[kind] or json_as, description = parameter.help }
  if kind == "list" then
    property.items = { type = "string", enum = parameter.choices }
  else
    property.enum = parameter.choices
  end
  if kind == "duration" then
    property.description = (parameter.help or "") .. ", in seconds"
  end
  return json.record("", property)
end

---@class plandb.SchemaOptions
---@field json_as? string
---@field wanted? fun(name: string, parameter: plandb.Parameter): any which parameters to list; all by default

---@param command plandb.Command
---@param options plandb.SchemaOptions
---@return {type: "object", properties: table<string, table>, required?: string[]}
function schema.of_command(command, options)
  local properties, required = json.object(), {}
  for name, parameter in pairs(remote.parameters(command)) do
    if not options.wanted or options.wanted(name, parameter) then
      properties[name] = schema.of_parameter(parameter, options.json_as)
      required[#required + 1] = parameter.required and name or nil
    end
  end
  table.sort(required)
  return json.record(
    "type properties",
    { type = "object", properties = properties, required = required[1] and required }
  )
end

return schema
