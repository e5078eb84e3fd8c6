-- A tool's input or output as one short line for a transcript.
local json = require "plandb.base.json"
local text = require "plandb.base.text"

local COLUMNS, VALUE_COLUMNS = 200, 120
local MAX_PARSED_BYTES = 64 << 10

---@type fun(value: any, columns: integer): string
local gist

---Short fields come first, so that a file's name is not crowded out by its content.
---@param fields table
---@return string
local function of_fields(fields)
  local parts = {}
  for key, value in pairs(fields) do
    local shown = gist(value, VALUE_COLUMNS)
    if shown ~= "" then
      parts[#parts + 1] = ("%s: %s"):format(key, shown)
    end
  end
  table.sort(parts, function(a, b)
    return #a < #b or #a == #b and a < b
  end)
  return table.concat(parts, ", ")
end

---@param items any[]
---@return string
local function of_items(items)
  local parts = {}
  for index = 1, math.min(#items, COLUMNS) do
    parts[index] = gist(items[index], COLUMNS)
  end
  return table.concat(parts, "; ")
end

---@param value any
---@return string
local function spell(value)
  if value == nil or value == json.null then
    return ""
  elseif type(value) == "string" and #value < MAX_PARSED_BYTES and value:find("^[[{]") and json.check(value) then
    return spell(json.decode(value))
  elseif type(value) ~= "table" then
    return tostring(value)
  elseif value.type == "text" then -- a block of content, in MCP and in most models' messages
    return spell(value.text)
  elseif json.is_array(value) then
    return of_items(value)
  end
  return of_fields(value)
end

function gist(value, columns)
  return (text.line(spell(value):sub(1, columns * 8), columns):gsub(" $", ""))
end

---@param value any
---@return string
return function(value)
  return gist(value, COLUMNS)
end
