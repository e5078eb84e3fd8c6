-- The text of a command that brings no `render` of its own.
local json = require "plandb.base.json"

local data = {}

---@param container table
---@param key any
---@return string
local function shown(container, key)
  return type(container[key]) == "string" and container[key] or json.text(container, key)
end

---A line for each item of a list, or for each field of a map.
---@param value any
---@return string
function data.render(value)
  if type(value) ~= "table" then
    return value == nil and "" or tostring(value)
  end
  local lines, is_array = {}, json.is_array(value)
  for index, key in ipairs(json.keys(value)) do
    lines[index] = is_array and shown(value, index) or ("%s: %s"):format(key, shown(value, key))
  end
  if not is_array then
    table.sort(lines)
  end
  return table.concat(lines, "\n")
end

return data
