-- YAML for the values that plandb.json takes and gives. It is written from a value's JSON text, so it has the same
-- order of keys and the same spelling of numbers.
local errors = require "plandb.base.errors"
local json = require "plandb.base.json"

local yaml = {}

local MAX_DEPTH, LONGEST_SIMPLE_KEY = 256 + 16, 1000

---Words that some reader of YAML takes for something other than text.
local RESERVED = { y = true, n = true, yes = true, no = true, on = true, off = true, null = true }
RESERVED["true"], RESERVED["false"] = true, true

---What YAML forbids or reads as a line break, and what reverses a line on a terminal.
local UNPRINTABLE = {
  "[\1-\9\11-\31\127]",
  "\xC2[\x80-\xA0]",
  "\xE2\x80[\xA8-\xAE]",
  "\xE2\x81[\xA6-\xA9]",
  "\xEF\xBB\xBF",
  "\xEF\xBF[\xBE\xBF]",
}

---@param what string
local function refuse(what)
  errors.raise("bad_request", what .. " cannot be written as YAML", "use JSON instead")
end

---@param text string
---@return string
local function escape_unprintable(text)
  for _, pattern in ipairs(UNPRINTABLE) do
    text = text:gsub(pattern, function(character)
      return character == "\t" and "\\t" or ("\\u%04X"):format(utf8.codepoint(character))
    end)
  end
  return text
end

---@param text string
---@return string
local function one_line(text)
  if text:find("^[A-Za-z][A-Za-z0-9_ ./(),-]*$") and not text:find(" ", -1, true) and not RESERVED[text:lower()] then
    return text
  elseif not utf8.len(text) or text:find("\0", 1, true) then
    refuse("text that holds NUL or is not UTF-8")
  end
  return '"' .. escape_unprintable((text:gsub('[\\"]', "\\%0"):gsub("\n", "\\n"))) .. '"'
end

---Several lines stand as a block, unless one would lose some of their white space.
---@param text string
---@param indent string
---@return string
local function write_text(text, indent)
  local quoted, body = one_line(text), text:gsub("\n$", "")
  if
    not body:find("\n")
    or body:find("^%s")
    or body:find("%s$")
    or body:find(" \n")
    or escape_unprintable(body) ~= body
  then
    return quoted
  end
  return (body == text and "|-" or "|") .. ("\n" .. body):gsub("\n([^\n])", "\n" .. indent .. "%1")
end

---@param literal string JSON text that holds no other value
---@param indent string
---@return string
local function write_scalar(literal, indent)
  if not literal:find('^"') then
    return literal:find("^[[{]") and literal:gsub("%s", "") or literal
  end
  local text = json.decode(literal)
  if #text == #literal - 2 and text:find("\\", 1, true) then -- its escapes did not decode
    refuse("half a surrogate pair")
  end
  return write_text(text, indent)
end

---Appends the lines of the value at `source[first..last]`.
---@param lines string[]
---@param source string JSON text
---@param first integer
---@param last integer
---@param lead string what stands before it on its line: nothing, or up to a "-" or a "key:"
---@param indent string of what it holds
local function write(lines, source, first, last, lead, indent)
  if not source:find("^[[{]%s*[^]}%s]", first) then
    local scalar = write_scalar(source:sub(first, last), indent == "" and "  " or indent)
    lines[#lines + 1] = lead == "" and scalar or lead .. " " .. scalar
    return
  end
  local start, seen = lead:find("%-$") and lead .. " " or indent, {}
  lines[#lines + 1] = lead:find(":$") and lead or nil
  for key, from, to in json.members(source, first) do
    if seen[key] then
      refuse(("the repeated key '%s'"):format(key))
    end
    local label = type(key) == "string" and one_line(key) .. ":" or "-"
    if #label > LONGEST_SIMPLE_KEY then
      label = ("? %s\n%s:"):format(one_line(key), indent)
    end
    write(lines, source, from, to, start .. label, indent .. "  ")
    start, seen[key] = indent, true
  end
end

---@param value any
---@return string
function yaml.encode(value)
  local lines, source = {}, json.encode(value)
  write(lines, source, 1, #source, "", "")
  return table.concat(lines, "\n") .. "\n"
end

local WORDS = { [""] = json.null, ["~"] = json.null, null = json.null, ["true"] = true, ["false"] = false }

---@param event table
---@return any
local function read_scalar(event)
  local written = event.value
  if event.style ~= "PLAIN" or event.tag == "tag:yaml.org,2002:str" then
    return written
  elseif WORDS[written:lower()] ~= nil then
    return WORDS[written:lower()]
  end
  return written:find("^%-?%d") and json.check(written) and json.decode(written) or written
end

---@param event table
---@param cause string
local function fault(event, cause)
  require("plandb.base.fault").on_line(event.start_mark.line + 1, cause, "correct the YAML there")
end

---Fills in what a map lacks from the maps of its "<<" key.
---@param map table
---@param merged any
---@param event table
local function merge(map, merged, event)
  for _, other in ipairs(json.is_array(merged) and merged or { merged }) do
    if type(other) ~= "table" or json.is_array(other) then
      fault(event, '"<<" must be given a map or a list of maps')
    end
    for key, value in pairs(other) do
      if map[key] == nil then
        map[key] = value
      end
    end
  end
end

---Reads the value that starts with an event. An alias shares its anchor's table, so it takes no memory.
---@param event table
---@param next_event fun(): table
---@param anchors table<string, any>
---@param depth integer
---@return any
local function read(event, next_event, anchors, depth)
  local value
  if event.type == "ALIAS" then
    if anchors[event.anchor] == nil then
      fault(event, ("the alias *%s has no finished anchor before it"):format(event.anchor))
    end
    return anchors[event.anchor]
  elseif event.type == "SCALAR" then
    value = read_scalar(event)
  elseif depth > MAX_DEPTH then
    fault(event, "values nest too deep")
  else
    local is_map, entry, merged = event.type == "MAPPING_START", next_event(), nil
    value = is_map and json.object() or json.array()
    while not entry.type:find("_END$") do
      if not is_map then
        value[#value + 1] = read(entry, next_event, anchors, depth + 1)
      elseif entry.type ~= "SCALAR" or value[entry.value] ~= nil then
        fault(entry, "a key must be text, and be given once")
      elseif entry.value == "<<" and entry.style == "PLAIN" then
        merged = read(next_event(), next_event, anchors, depth + 1)
      else
        value[entry.value] = read(next_event(), next_event, anchors, depth + 1)
      end
      entry = next_event()
    end
    merge(value, merged or {}, event)
  end
  if event.anchor then
    anchors[event.anchor] = value
  end
  return value
end

---One document. Only `true`, `false`, `null` and JSON's numbers are not text: `no` stays a word.
---@param text string
---@return any value `json.null` for an empty document
function yaml.decode(text)
  local ok, value = pcall(function()
    local next_event = require "plandb.base.yaml_events"(require("plandb.base.encoding").to_utf8(text, "the YAML"))
    local first = next_event()
    if not first then
      return json.null
    end
    local document = read(first, next_event, {}, 1)
    next_event() -- refuses a second document
    return document
  end)
  if ok then
    return value
  elseif errors.is(value) and value.line then
    errors.raise(value.code, ("line %d: %s"):format(value.line, value.message), value.hint)
  end
  error(value, 0)
end

return yaml
