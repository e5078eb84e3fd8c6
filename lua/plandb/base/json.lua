-- JSON that survives the trip. Users' JSON travels as text: a table can have that text attached to a field, which
-- is then decoded only if a script looks inside, and encoded exactly as it came unless the script changed it.
local errors = require "plandb.base.errors"
local native = require "plandb.native.json"

local Array, Object, Raw = native.Array, native.Object, {}

local json = { null = native.null, check = native.check, members = native.members }

---The text that each decoded table came from.
local sources = setmetatable({}, { __mode = "k" })

---Marks a table as an array. Only an empty one needs it, and then only to say so: unmarked, it is `[]` too.
---@param items? table
---@return table
function json.array(items)
  return setmetatable(items or {}, Array)
end

---Marks a table as an object, so that it is `{}` when empty.
---@param fields? table
---@return table
function json.object(fields)
  return setmetatable(fields or {}, Object)
end

---@param value any
---@return boolean
function json.is_array(value)
  if type(value) ~= "table" then
    return false
  end
  local meta = getmetatable(value)
  if meta then
    return meta == Array
  end
  local count = 0
  for _ in next, value do
    count = count + 1
  end
  return count == #value
end

---A value that is encoded as exactly this JSON text.
---@param text string
---@return table
function json.raw(text)
  return setmetatable({ text = text }, Raw)
end

---The metatable of records, by their space-separated keys.
---@type table<string, {keys: string[]}>
json.shapes = setmetatable({}, {
  __index = function(shapes, names)
    local keys = {}
    for key in names:gmatch("%S+") do
      keys[#keys + 1] = key
    end
    shapes[names] = { keys = keys }
    return shapes[names]
  end,
})

---Makes `fields` a record: the named keys are encoded first, in this order, and as null where they are nil.
---@generic T: table
---@param keys string space-separated
---@param fields T
---@return T
function json.record(keys, fields)
  local meta = getmetatable(fields)
  if meta and meta.texts then
    meta.keys = json.shapes[keys].keys
    return fields
  end
  return setmetatable(fields, json.shapes[keys])
end

---Keeps 64-bit integers, and tells `[]` from `{}`. `null` is `json.null`.
---@param text string
---@return any
function json.decode(text)
  local value, problem, position = native.decode(text)
  if problem then
    errors.raise("bad_request", ("not valid JSON: %s, at byte %d"):format(problem, position))
  end
  return value
end

local function read_attached(fields, key)
  local meta = getmetatable(fields)
  local text = meta.texts[key]
  if text and meta.values[key] == nil then
    local value = json.decode(text)
    meta.values[key] = value
    if type(value) == "table" then
      sources[value] = text
    end
  end
  return meta.values[key]
end

local function replace_attached(fields, key, value)
  local meta = getmetatable(fields)
  meta.texts[key], meta.values[key] = nil, nil
  rawset(fields, key, value)
end

local function pairs_with_attached(fields)
  local all = {}
  for key, value in next, fields do
    all[key] = value
  end
  for key in next, getmetatable(fields).texts do
    all[key] = fields[key]
  end
  return next, all
end

---Sets `fields[key]` to the value that `text` encodes, and remembers the text.
---@param fields table
---@param key string
---@param text string valid JSON
function json.attach(fields, key, text)
  local meta = getmetatable(fields)
  if not (meta and meta.texts) then
    meta = {
      keys = meta and meta.keys,
      texts = {},
      values = {},
      __index = read_attached,
      __newindex = replace_attached,
      __pairs = pairs_with_attached,
    }
    setmetatable(fields, meta)
  end
  rawset(fields, key, nil)
  meta.texts[key], meta.values[key] = text, nil
end

---The text attached to a field, unless a script has had the chance to change its value.
---@param meta? table
---@param key any
---@return string?
local function untouched_text(meta, key)
  return meta and meta.texts and type(meta.values[key]) ~= "table" and meta.texts[key] or nil
end

---The keys of a table, without decoding what is attached to them.
---@param fields table
---@return any[]
function json.keys(fields)
  local keys = {}
  for key in next, fields do
    keys[#keys + 1] = key
  end
  local meta = getmetatable(fields)
  for key in next, meta and meta.texts or {} do
    keys[#keys + 1] = key
  end
  return keys
end

---`to[to_key] = from[key]`, with any attached text.
---@param to table
---@param from table
---@param key string
---@param to_key? string the same by default
function json.carry(to, from, key, to_key)
  local text = untouched_text(getmetatable(from), key)
  if text then
    json.attach(to, to_key or key, text)
  else
    to[to_key or key] = from[key]
  end
end

---Copies the fields of `from` into `to`, with any attached text.
---@param to table
---@param from table
---@return table to
function json.merge(to, from)
  for key, value in next, from do
    to[key] = value
  end
  local meta = getmetatable(from)
  if meta and meta.texts then
    for key in next, meta.texts do
      json.carry(to, from, key)
    end
  end
  return to
end

local function by_spelling(a, b)
  return tostring(a) < tostring(b)
end

---@param fields table
---@param declared? string[]
---@return any[] sorted
local function other_keys(fields, declared)
  local is_declared, others = {}, {}
  for _, key in ipairs(declared or {}) do
    is_declared[key] = true
  end
  for _, key in ipairs(json.keys(fields)) do
    if not is_declared[key] then
      others[#others + 1] = key
    end
  end
  table.sort(others, by_spelling)
  return others
end

---One line of JSON. Keys are sorted, except those of a record.
---@type fun(value: any): string
json.encode = native.encoder(Raw, sources, other_keys, function(fresh, source)
  return require "plandb.base.json_spelling"(fresh, source)
end)

---The JSON text of `fields[key]`, exactly as it was given where that is known; nil if the field is.
---@param fields table
---@param key string
---@return string?
function json.text(fields, key)
  local text = untouched_text(getmetatable(fields), key)
  if text then
    return text
  end
  local value = fields[key]
  if getmetatable(value) == Raw then
    return value.text
  end
  return value ~= nil and json.encode(value) or nil
end

return json
