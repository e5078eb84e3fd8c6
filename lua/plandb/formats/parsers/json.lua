-- plandb's own plan files, in JSON. Walking the text, rather than decoding it, finds repeated keys and keeps
-- numbers, results and metadata as they were written.
local encoding = require "plandb.base.encoding"
local fault = require "plandb.base.fault"
local json = require "plandb.base.json"
local limits = require "plandb.formats.reading.limits"
local plandb = require "plandb"
local progress = require "plandb.formats.reading.meter"
local schema = require "plandb.formats.reading.schema"
local values = require "plandb.formats.reading.values"

local OPEN_OBJECT, OPEN_ARRAY, QUOTE = ('{["'):byte(1, 3)
local WORDS = { ["true"] = true, ["false"] = false, null = json.null }

---@param text string
---@param first integer
---@param last integer
---@return string
local function read_string(text, first, last)
  local inside = text:sub(first + 1, last - 1)
  if not inside:find("\\", 1, true) then
    return inside
  end
  local decoded = json.decode(text:sub(first, last))
  if decoded:find("\0", 1, true) then
    fault.on_line(encoding.line_at(text, first), "text cannot hold NUL", "remove the \\u0000")
  end
  return decoded
end

---@param text string Checked JSON.
---@param first integer
---@param last integer
---@return any
local function read(text, first, last)
  local opening = text:byte(first)
  if opening == QUOTE then
    return read_string(text, first, last)
  elseif opening ~= OPEN_OBJECT and opening ~= OPEN_ARRAY then
    local literal = text:sub(first, last)
    if WORDS[literal] ~= nil then
      return WORDS[literal]
    end
    return values.number(literal)
  end

  local container = opening == OPEN_ARRAY and json.array() or json.object()
  for key, from, to in json.members(text, first) do
    if container[key] ~= nil then
      fault.on_line(encoding.line_at(text, from), ("the key %s is given twice"):format(fault.quote(key)), "keep one")
    elseif opening == OPEN_OBJECT and schema.holds_data(key) and not text:find("^null", from) then
      container[key] = json.raw(text:sub(from, to))
    else
      container[key] = read(text, from, to)
    end
    if opening == OPEN_ARRAY then
      progress.tick("reading: %d items", key)
    end
  end
  return container
end

---@param text string
---@param problem string
---@param position integer
local function refuse(text, problem, position)
  local line = encoding.line_at(text, position)
  if problem:find("^nested") then
    fault.on_line(line, ("values nest at most %d deep"):format(limits.value_depth), "flatten the plan", "limit")
  end
  local hint = "JSON takes only double quotes, around keys too, and a comma between values; a YAML file is more lenient"
  fault.on_line(line, "not valid JSON: " .. problem, hint)
end

plandb.parser("json", {
  extensions = { "json" },

  parse = function(text)
    local valid, problem, position = json.check(text)
    if not valid then
      refuse(text, problem, position)
    end
    local first = text:find("%S")
    return text:find("^[[{]", first) and read(text, first, #text) or json.decode(text)
  end,

  locate = function(text, path)
    local position = text:find("%S")
    for _, step in ipairs(path) do
      for key, first in json.members(text, position) do
        if key == step then
          position = first
          break
        end
      end
    end
    return encoding.line_at(text, position)
  end,
})
