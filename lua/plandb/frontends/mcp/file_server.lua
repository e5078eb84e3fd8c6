-- An MCP server with two tools that read the working folder, and nothing outside it.
local errors = require "plandb.base.errors"
local json = require "plandb.base.json"
local native = require "plandb.native.files"
local plandb = require "plandb"

local PAGE_BYTES = 24000 -- which keeps a reply within what Codex shows a model
local PARSE_ERROR, NO_SUCH_METHOD = -32700, -32601

---@param path any
---@param kind "file"|"folder"
---@return string
local function inside(path, kind)
  local root, real = native.real("."):gsub("/?$", "/", 1), native.real(tostring(path or "."))
  if not real or (real .. "/"):sub(1, #root) ~= root or native.kind(real) ~= kind then
    errors.raise("not_found", ("there is no %s %s in the working folder"):format(kind, path))
  end
  return real
end

---Whole lines, where they fit.
---@param bytes string from `offset` on, and longer than a page if there is more
---@param offset integer
---@return string
local function page(bytes, offset)
  if #bytes <= PAGE_BYTES then
    return bytes
  end
  local shown = bytes:sub(1, PAGE_BYTES):match("^.*\n") or bytes:sub(1, PAGE_BYTES)
  return ("%s\n[there is more: call again with offset %d]"):format(shown, offset + #shown)
end

---@type table<string, fun(path: any, offset: integer): string>
local TOOLS = {
  read_file = function(path, offset)
    local file <close> = assert(io.open(inside(path, "file"), "rb"))
    file:seek("set", offset)
    return page(file:read(PAGE_BYTES + 1) or "", offset)
  end,
  list_folder = function(path, offset)
    local folder = inside(path, "folder")
    local names = assert(native.list(folder))
    table.sort(names)
    for index, name in ipairs(names) do
      names[index] = native.kind(folder .. "/" .. name) == "folder" and name .. "/" or name
    end
    return page(table.concat(names, "\n"):sub(offset + 1), offset)
  end,
}

---@param name string
---@param description string
---@return table
local function describe(name, description)
  return {
    name = name,
    description = description,
    inputSchema = {
      type = "object",
      properties = { path = { type = "string" }, offset = { type = "integer", description = "To go on from" } },
      required = { "path" },
    },
    annotations = { readOnlyHint = true, openWorldHint = false },
  }
end

---@param params table
---@return string
local function call(params)
  local tool, arguments = TOOLS[params.name], params.arguments or {}
  if not tool then
    errors.raise("not_found", "the tools are read_file and list_folder")
  end
  return tool(arguments.path, math.max(math.tointeger(arguments.offset) or 0, 0))
end

---@type table<string, fun(params: table): table>
local METHODS = {
  ping = function()
    return json.object()
  end,
  initialize = function()
    return {
      protocolVersion = "2025-06-18",
      capabilities = { tools = json.object() },
      serverInfo = { name = "plandb-files", version = plandb.version },
    }
  end,
  ["tools/list"] = function()
    return {
      tools = {
        describe("read_file", "Read a file of the working folder"),
        describe("list_folder", "List the working folder (.), or a folder in it"),
      },
    }
  end,
  ["tools/call"] = function(params)
    local ok, result = pcall(call, params)
    local words = ok and result or errors.from(result).message
    return { content = { { type = "text", text = plandb.text.valid(words) } }, isError = not ok }
  end,
}

---@param id any
---@param code integer
---@param message string
---@return string
local function refusal(id, code, message)
  return json.encode { jsonrpc = "2.0", id = id, error = { code = code, message = message } }
end

---@param line string a message
---@return string? reply
return function(line)
  local ok, request = pcall(json.decode, line)
  if not (ok and type(request) == "table") then
    return refusal(json.null, PARSE_ERROR, "not a request")
  elseif request.id == nil or request.method == nil then
    return nil
  elseif not METHODS[request.method] then
    return refusal(request.id, NO_SUCH_METHOD, "no such method")
  end
  return json.encode { jsonrpc = "2.0", id = request.id, result = METHODS[request.method](request.params) }
end
