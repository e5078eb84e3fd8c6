-- YAML events to plain tables. A scalar keeps its spelling. An alias shares its anchor's table, and is only counted
-- as if it were expanded, so a bomb is refused before it takes any memory.
local events = require "plandb.base.yaml_events"
local fault = require "plandb.base.fault"
local json = require "plandb.base.json"
local limits = require "plandb.formats.reading.limits"
local progress = require "plandb.formats.reading.meter"
local schema = require "plandb.formats.reading.schema"
local values = require "plandb.formats.reading.values"

-- Past this many values or bytes, aliases may multiply what is written only so many times.
local FREE_NODES, FREE_BYTES, MAX_MULTIPLE = 250000, 16 << 20, 100

local WORDS = { [""] = json.null, ["~"] = json.null, null = json.null, Null = json.null, NULL = json.null }
WORDS["true"], WORDS["false"] = true, false
local DATA_WORDS = { True = true, TRUE = true, False = false, FALSE = false }
local STANDARD_TAG = "tag:yaml.org,2002:"

---@class plandb.YamlLoader
---@field next_event fun(): table?
---@field anchors table<string, { value: any, nodes: integer, bytes: integer, section: string? }>
---@field written integer Values in the text.
---@field nodes integer Values once aliases are expanded.
---@field bytes integer Their text.
---@field allowed_bytes integer
---@field key_order table<table, string[]> Kept only for maps that may end up in a result or in metadata.
---@field with_data table[] Maps that hold a result or metadata.
---@field section? string The top-level key that is being read.
---@field aliased table<string, boolean> The top-level keys that hold an anchor in use.
local Loader = {}
Loader.__index = Loader

---@param event table
---@param message string
---@param hint string
---@param code? string
local function refuse(event, message, hint, code)
  fault.on_line(event.start_mark.line + 1, message, hint, code)
end

---@param event table
---@param in_data boolean
---@return any
local function scalar(event, in_data)
  local written = event.value
  if event.style ~= "PLAIN" or event.tag == STANDARD_TAG .. "str" then
    return written
  elseif WORDS[written] ~= nil then
    return WORDS[written]
  elseif in_data and DATA_WORDS[written] ~= nil then
    return DATA_WORDS[written]
  end
  return written:find("^%-?%d") and json.check(written) and values.number(written) or written
end

---@param event table
---@return any
function Loader:alias(event)
  local anchor = self.anchors[event.anchor]
  if not anchor then
    local message = ("the alias %s has no finished anchor before it"):format(fault.quote("*" .. event.anchor))
    refuse(event, message, "define the anchor first, outside itself; text that starts with * needs quotes")
  end
  self.nodes, self.bytes = self.nodes + anchor.nodes, self.bytes + anchor.bytes
  if self.bytes > limits.bytes then
    local message = ("aliases expand the plan past the limit of %d MiB"):format(limits.bytes >> 20)
    refuse(event, message, "use fewer aliases", "limit")
  elseif self.nodes > math.max(FREE_NODES, self.written * MAX_MULTIPLE) or self.bytes > self.allowed_bytes then
    local message = ("aliases expand the plan past the limit of %d times its size"):format(MAX_MULTIPLE)
    refuse(event, message, "use fewer aliases inside anchors", "limit")
  end
  if anchor.section then
    self.aliased[anchor.section] = true
  end
  return anchor.value
end

---@param depth integer
---@param ordered boolean
---@param in_data boolean
---@return table
function Loader:sequence(depth, ordered, in_data)
  local list, event = json.array(), self.next_event()
  while event.type ~= "SEQUENCE_END" do
    list[#list + 1] = self:node(event, depth + 1, ordered, in_data)
    progress.tick("reading: %d items", #list)
    event = self.next_event()
  end
  return list
end

---Fills in what a map lacks from the maps of its merge key. Outside data, `Kind` overrides a merged `kind`.
---@param map table
---@param merged any
---@param event table
---@param in_data boolean
function Loader:merge(map, merged, event, in_data)
  local order, taken = self.key_order[map], {}
  local function identity(key)
    return not in_data and schema.task:field(key) or key
  end
  for key in pairs(map) do
    taken[identity(key)] = true
  end
  for _, other in ipairs(values.shape(merged) == "a list" and merged or { merged }) do
    if values.shape(other) ~= "a map" then
      refuse(event, '"<<" must be given a map or a list of maps', "write <<: *anchor")
    end
    for _, key in ipairs(self.key_order[other]) do
      if not taken[identity(key)] then
        map[key], taken[identity(key)] = other[key], true
        if order then
          order[#order + 1] = key
        end
        if not in_data and schema.holds_data(key) then
          self.with_data[#self.with_data + 1] = map
        end
      end
    end
  end
end

---@param event table
---@param depth integer
---@return string
function Loader:key(event, depth)
  local key = self:node(event, depth + 1, false, false)
  if type(key) ~= "string" and event.type ~= "SCALAR" then
    refuse(event, "a key must be text", "put text that starts with { or [ in quotes")
  end
  return event.value or key
end

---@param depth integer
---@param ordered boolean
---@param in_data boolean
---@return table
function Loader:mapping(depth, ordered, in_data)
  local map, order, event = json.object(), ordered and {} or nil, self.next_event()
  local merged, merge_event
  self.key_order[map] = order
  while event.type ~= "MAPPING_END" do
    local key = self:key(event, depth)
    local merges = key == "<<" and event.style == "PLAIN"
    if map[key] ~= nil or merges and merge_event then
      refuse(event, ("the key %s is given twice"):format(fault.quote(key)), 'keep one; a new task starts with "- "')
    elseif merges then
      merged, merge_event = self:node(self.next_event(), depth + 1, true, in_data), event
    else
      local starts_data, bytes = not in_data and schema.holds_data(key), self.bytes
      if depth == 1 then
        self.section = key
      end
      map[key] = self:node(self.next_event(), depth + 1, ordered or starts_data, in_data or starts_data)
      if order then
        order[#order + 1] = key
      end
      if starts_data and self.bytes - bytes > limits.data_bytes then
        refuse(event, ("%s is past the limit of %d MiB"):format(key, limits.data_bytes >> 20), "shorten it", "limit")
      elseif starts_data then
        self.with_data[#self.with_data + 1] = map
      end
    end
    event = self.next_event()
  end
  if merge_event then
    self:merge(map, merged, merge_event, in_data)
  end
  return map
end

---Reads the value that starts with an event.
---@param event table
---@param depth integer
---@param ordered boolean Whether to remember the order of keys.
---@param in_data boolean Whether this is part of a result or of metadata.
---@return any
function Loader:node(event, depth, ordered, in_data)
  local kind, anchor, nodes, bytes = event.type, event.anchor, self.nodes, self.bytes
  self.written, self.nodes = self.written + 1, nodes + 1
  if kind == "ALIAS" then
    return self:alias(event)
  elseif event.tag and not event.tag:find(STANDARD_TAG, 1, true) then
    refuse(event, "unknown YAML tag " .. fault.quote(event.tag), "put text that starts with ! in quotes")
  end

  local value
  if kind == "SCALAR" then
    value, self.bytes = scalar(event, in_data), bytes + #event.value
  elseif depth > limits.value_depth then
    refuse(event, ("values nest at most %d deep"):format(limits.value_depth), "flatten the plan", "limit")
  else
    local read = kind == "MAPPING_START" and self.mapping or self.sequence
    value = read(self, depth, ordered or anchor ~= nil, in_data)
  end
  if anchor then
    nodes, bytes = self.nodes - nodes, self.bytes - bytes
    self.anchors[anchor] = { value = value, nodes = nodes, bytes = bytes, section = self.section }
  end
  return value
end

---Appends a value's JSON text, with keys in their written order.
---@param value any
---@param pieces string[]
---@return string[] pieces
function Loader:write_json(value, pieces)
  local keys = self.key_order[value]
  if not keys and values.shape(value) ~= "a list" then
    pieces[#pieces + 1] = json.encode(value)
    return pieces
  end
  pieces[#pieces + 1] = keys and "{" or "["
  for index, item in ipairs(keys or value) do
    pieces[#pieces + 1] = (index > 1 and "," or "") .. (keys and json.encode(item) .. ":" or "")
    self:write_json(value[keys and item or index], pieces)
  end
  pieces[#pieces + 1] = keys and "}" or "]"
  return pieces
end

---Turns results and metadata into exact JSON. It expands aliases, so it waits until the whole text has been counted.
function Loader:freeze_data()
  for _, map in ipairs(self.with_data) do
    for key, value in pairs(map) do
      if schema.holds_data(key) and (self.key_order[value] or values.shape(value) == "a list") then
        map[key] = json.raw(table.concat(self:write_json(value, {})))
      end
    end
  end
end

---@param text string
---@return any plan
local function load(text)
  local loader = setmetatable({
    next_event = events(text),
    anchors = {},
    written = 0,
    nodes = 0,
    bytes = 0,
    allowed_bytes = math.max(FREE_BYTES, #text * MAX_MULTIPLE),
    key_order = {},
    with_data = {},
    aliased = {},
  }, Loader)
  local first = loader.next_event()
  if not first then
    return nil
  end
  local plan = loader:node(first, 1, false, false)
  loader.next_event() -- refuses a second document
  loader:freeze_data()
  -- A top-level key such as `defaults`, there to hold anchors, is no part of the plan.
  for key in pairs(loader.aliased) do
    if not schema.plan:field(key) then
      plan[key] = nil
    end
  end
  return plan
end

return load
