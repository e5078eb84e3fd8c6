-- plandb's own plan files, in YAML.
local plandb = require "plandb"
local spaces = require "plandb.formats.reading.spaces"

---Reads past the value that starts with an event.
---@param event table
---@param next_event fun(): table
local function skip(event, next_event)
  local open = 0
  repeat
    open = open + (event.type:find("_START") and 1 or event.type:find("_END") and -1 or 0)
    event = open > 0 and next_event()
  until not event
end

---Finds a key or an index in the map or list that starts with an event.
---@param opening table
---@param step string|integer
---@param next_event fun(): table
---@return table? entry The event of the key, or of the item.
---@return table? value The event that starts its value.
local function find(opening, step, next_event)
  if not opening.type:find("_START") then
    return nil
  end
  local is_map, index, entry = opening.type == "MAPPING_START", 1, next_event()
  while not entry.type:find("_END") do
    local value = is_map and next_event() or entry
    if step == (is_map and entry.value or index) then
      return entry, value
    end
    skip(value, next_event)
    index, entry = index + 1, next_event()
  end
  return nil
end

plandb.parser("yaml", {
  extensions = { "yaml", "yml" },

  parse = function(text)
    return require("plandb.formats.reading.typed_yaml")(spaces.in_yaml(text))
  end,

  -- A path through an alias or a merge key ends at the line that uses it.
  locate = function(text, path)
    local next_event = require("plandb.base.yaml_events")(spaces.in_yaml(text))
    local value = next_event()
    local line = value and value.start_mark.line or 0
    for _, step in ipairs(path) do
      local entry
      entry, value = find(value, step, next_event)
      if not entry then
        break
      end
      line = entry.start_mark.line
    end
    return line + 1
  end,
})
