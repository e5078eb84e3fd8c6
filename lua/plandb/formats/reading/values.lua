-- A value in a plan gets its type from its field, not from how it looks: `title: no` is text, `done: no` is false.
-- Each reader takes the table and key that hold the value, so that a refusal can point at it.
local fault = require "plandb.base.fault"
local json = require "plandb.base.json"
local text = require "plandb.base.text"

local values = {}

---@alias plandb.ValueReader fun(container: table, key: string|integer): any

local SHAPES = {
  [getmetatable(json.raw("0"))] = "text",
  [getmetatable(json.array())] = "a list",
  [getmetatable(json.object())] = "a map",
}
local BOOLEANS = { ["true"] = true, yes = true, on = true, ["1"] = true }
BOOLEANS["false"], BOOLEANS.no, BOOLEANS.off, BOOLEANS["0"] = false, false, false, false

---@param value any
---@return "nothing"|"text"|"a list"|"a map"
function values.shape(value)
  if value == nil or value == json.null then
    return "nothing"
  elseif type(value) ~= "table" then
    return "text"
  end
  return SHAPES[getmetatable(value)] or json.is_array(value) and "a list" or "a map"
end

---@param container table
---@param key string|integer
---@return string
local function as_text(container, key)
  local value = container[key]
  if type(value) == "string" then
    return value
  end
  return json.text(container, key)
end

---@param container table
---@param key string|integer
---@param expected string
---@param hint string
local function mismatch(container, key, expected, hint)
  local found = values.shape(container[key])
  if found == "text" then
    found = fault.quote(as_text(container, key))
  end
  local subject = type(key) == "string" and fault.quote(key) or ("item %d of the list"):format(key)
  fault.at(container, key, ("%s must be %s, but is %s"):format(subject, expected, found), hint)
end

---@type plandb.ValueReader
function values.text(container, key)
  if values.shape(container[key]) ~= "text" then
    mismatch(container, key, "text", "put it in quotes")
  end
  return as_text(container, key)
end

---Text without the space around it: a title, an id or a tag.
---@type plandb.ValueReader
function values.name(container, key)
  local name = values.text(container, key)
  if name:find("^%s") or name:find("^%s", -1) then
    return name:match("%S.*%S") or name:match("%S") or ""
  end
  return name
end

---A name that may be left blank, which is the same as leaving it out.
---@type plandb.ValueReader
function values.optional_name(container, key)
  local name = values.name(container, key)
  return name ~= "" and name or nil
end

---One of plandb's own words, in any letter case.
---@type plandb.ValueReader
function values.keyword(container, key)
  return (values.name(container, key):lower():gsub("[ -]", "_"))
end

---@param container table
---@param key string|integer
---@return string
local function word(container, key)
  return values.shape(container[key]) == "text" and values.name(container, key):lower() or ""
end

---@type plandb.ValueReader
function values.integer(container, key)
  if math.type(container[key]) == "integer" then
    return container[key]
  end
  local digits = word(container, key):gsub("%.0$", ""):match("^[+-]?%d+$")
  local number = digits and tonumber(digits)
  if math.type(number) ~= "integer" then
    mismatch(container, key, "a whole number", "write a number such as 2")
  end
  return number
end

---@type plandb.ValueReader
function values.boolean(container, key)
  local truth = BOOLEANS[word(container, key)]
  if truth == nil then
    mismatch(container, key, "true or false", "write true or false")
  end
  return truth
end

---@type plandb.ValueReader
function values.seconds(container, key)
  local seconds = text.duration(word(container, key))
  if not seconds then
    mismatch(container, key, "a duration", "write seconds, or 90s, 5m or 2h")
  end
  return math.ceil(seconds)
end

---A list, left as it is for the caller to walk.
---@type plandb.ValueReader
function values.list(container, key)
  if values.shape(container[key]) ~= "a list" then
    mismatch(container, key, "a list", 'start each item with "- ", or write [first, second]')
  end
  return container[key]
end

---A list of names, or one text with commas between them.
---@type plandb.ValueReader
function values.names(container, key)
  local list, names = {}, {}
  if values.shape(container[key]) == "text" then
    for name in as_text(container, key):gmatch("[^,%s][^,]*") do
      list[#list + 1] = name
    end
  else
    list = values.list(container, key)
  end
  for index = 1, #list do
    names[index] = values.name(list, index)
  end
  return names
end

---Any JSON value, exactly as it was given.
---@type plandb.ValueReader
function values.data(container, key)
  return json.raw(json.text(container, key))
end

---Reads `container[key]` when it is one item, or each of its items when it is a list.
---@param container table
---@param key string
---@param read plandb.ValueReader
---@return any[]
function values.each(container, key, read)
  local list = container[key]
  if values.shape(list) ~= "a list" then
    return list == "" and {} or { read(container, key) }
  end
  local items = {}
  for index = 1, #list do
    items[index] = read(list, index)
  end
  return items
end

---A number as a parser should hand it on: `1.10` must not turn into 1.1, whichever field it is in.
---@param literal string A JSON number.
---@return integer|table
function values.number(literal)
  local number = tonumber(literal)
  return math.type(number) == "integer" and literal ~= "-0" and number or json.raw(literal)
end

return values
