-- A kind of map in a plan: the keys that it takes, in any spelling, and how each value is read.
local fault = require "plandb.base.fault"
local json = require "plandb.base.json"
local text = require "plandb.base.text"
local values = require "plandb.formats.reading.values"

---@class plandb.Field
---@field [1] plandb.ValueReader
---@field also? string[] Other names for the key.

---@class plandb.Record
---@field noun string
---@field fields table<string, plandb.Field>
---@field names table<string, string> The field that each known spelling means.
---@field spellings string[]
local Record = {}
Record.__index = Record

---`Max-Retries`, `maxRetries` and `max_retries` are one key.
---@param key string
---@return string
local function fold(key)
  return (key:lower():gsub("[%s_-]", ""))
end

---@param noun string
---@param fields table<string, plandb.Field>
---@return plandb.Record
function Record.new(noun, fields)
  local names, spellings = {}, {}
  for name, field in pairs(fields) do
    for _, spelling in ipairs({ name, table.unpack(field.also or {}) }) do
      names[spelling], names[fold(spelling)] = name, name
      spellings[#spellings + 1] = spelling
    end
  end
  table.sort(spellings)
  return setmetatable({ noun = noun, fields = fields, names = names, spellings = spellings }, Record)
end

---The field that a key means, if any.
---@param key any
---@return string?
function Record:field(key)
  return self.names[key] or type(key) == "string" and self.names[fold(key)] or nil
end

---The key under which a map gives a field, as it is spelt there.
---@param map table
---@param name string
---@param except? string
---@return string?
function Record:key(map, name, except)
  for key, value in pairs(map) do
    if key ~= except and value ~= json.null and self:field(key) == name then
      return key
    end
  end
  return nil
end

---Refuses the alphabetically first unknown key, so that the same file always gets the same message.
---@param map table
function Record:refuse_unknown(map)
  local first
  for key in pairs(map) do
    if not self:field(key) and (not first or tostring(key) < tostring(first)) then
      first = key
    end
  end
  local word = tostring(first)
  local nearest = #word < 64 and text.nearest(word:lower(), self.spellings)
  local hint = nearest and ('did you mean "%s"?'):format(nearest)
  if not hint then
    local names = {}
    for name in pairs(self.fields) do
      names[#names + 1] = name
    end
    table.sort(names)
    hint = ('%s takes %s; text that holds ": " needs quotes'):format(self.noun, table.concat(names, ", "))
  end
  fault.at(map, first, ("unknown key %s in %s"):format(fault.quote(word), self.noun), hint)
end

---Reads the map `container[key]` into a new table of fields. A null is the same as no value.
---@param container table
---@param key string|integer
---@return table
function Record:read(container, key)
  local map, read = container[key], {}
  local shape = values.shape(map)
  if shape ~= "a map" then
    fault.at(container, key, ("expected %s, but found %s"):format(self.noun, shape), "write it as key: value pairs")
  end
  for spelling, value in pairs(map) do
    local name = self:field(spelling) or self:refuse_unknown(map)
    if value ~= json.null then
      if read[name] ~= nil then
        local pair = { spelling, self:key(map, name, spelling) }
        table.sort(pair)
        local message = ("%s and %s are the same key"):format(fault.quote(pair[1]), fault.quote(pair[2]))
        fault.at(map, pair[2], message, "keep one of them")
      end
      read[name] = self.fields[name][1](map, spelling)
    end
  end
  return read
end

---Like `read`, for a map that must give some fields.
---@param container table
---@param key string|integer
---@param ... string The required fields.
---@return table
function Record:require(container, key, ...)
  local read = self:read(container, key)
  for index = 1, select("#", ...) do
    local name = select(index, ...)
    if read[name] == nil then
      fault.at(container, key, ('%s has no "%s"'):format(self.noun, name), ('give it a "%s"'):format(name))
    end
  end
  return read
end

return Record
