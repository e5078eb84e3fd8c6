-- Fits another tool's values to the engine's limits, so that one bad value cannot fail an import.
local json = require "plandb.base.json"
local limits = require "plandb.formats.reading.limits"
local loose = require "plandb.formats.foreign.loose"
local text = require "plandb.base.text"
local time = require "plandb.base.time"

local NAME_BYTES, TITLE_BYTES, PATH_BYTES, TEXT_BYTES, MAX_TAGS = 256, 1024, 4096, 1024 * 1024, 100
local INT32_MAX, YEAR_SECONDS = 0x7FFFFFFF, 365 * 24 * 3600

---Gives the value as the engine takes it, or nil if it is of no use. `note` reports a problem of some kind.
---@alias plandb.Cleaner fun(value: any, note: fun(kind: string)): any

---@param limit integer
---@param is_name? boolean one trimmed line
---@return plandb.Cleaner
local function text_within(limit, is_name)
  return function(value, note)
    if type(value) ~= "string" and type(value) ~= "number" then
      return nil
    end
    value = text.valid(tostring(value)):gsub("\0", "\u{FFFD}")
    if is_name then
      value = loose.name((value:gsub("[\1-\31]+", " "))) or ""
    end
    if #value > limit then
      note("shortened")
      value = text.head(value, limit)
    end
    return value:find("%S") and value or nil
  end
end

---@param low integer
---@param high integer
---@return plandb.Cleaner
local function integer(low, high)
  return function(value)
    local number = math.tointeger(tonumber(value))
    return number and number >= low and number <= high and number or nil
  end
end

---@type plandb.Cleaner
local function moment(value)
  local milliseconds = type(value) == "string" and time.parse(loose.name(value))
  return milliseconds and milliseconds > 0 and milliseconds or nil
end

---@type plandb.Cleaner
local function data(value)
  local written = json.text({ value }, 1)
  return #written <= limits.data_bytes and json.check(written) and json.raw(written) or nil
end

---@type plandb.Cleaner
local function object(value, note)
  local raw = data(value, note)
  return raw and (raw.text:find("^%s*{") and raw or data(json.raw('{"value":' .. raw.text .. "}"), note))
end

---@param item plandb.Cleaner
---@param most? integer
---@return plandb.Cleaner
local function list_of(item, most)
  return function(value, note)
    local kept = {}
    for _, given in ipairs(loose.list(value)) do
      local cleaned = #kept ~= most and item(given, note) or nil
      kept[#kept + 1] = cleaned
      if not cleaned then
        note("unusable")
      end
    end
    return kept
  end
end

---@param fields table<string, plandb.Cleaner>
---@param ... string the fields that it must have
---@return fun(row: table, note: fun(kind: string, field: string)): table?
local function record(fields, ...)
  local required = { ... }
  return function(row, note)
    local cleaned, field = {}, nil
    local function note_field(kind)
      note(kind, field)
    end
    for name, value in pairs(row) do
      if fields[name] and value ~= json.null and (name == "content" or type(value) ~= "string" or value:find("%S")) then
        field = name
        cleaned[name] = fields[name](value, note_field)
        if cleaned[name] == nil then
          note_field("unusable")
        end
      end
    end
    for _, name in ipairs(required) do
      if cleaned[name] == nil then
        return nil
      end
    end
    return cleaned
  end
end

local name, long = text_within(NAME_BYTES, true), text_within(TEXT_BYTES)
local tags = list_of(name, MAX_TAGS)
local BACKOFFS = { fixed = "fixed", linear = "linear", exponential = "exponential" }

local artifact = record({ name = name, kind = name, mime_type = name, metadata = object, content = tostring }, "name")

return {
  project = record { id = name, name = name, description = long, metadata = object },
  context = record({ content = long, kind = name, tags = tags, agent_id = name, created_at = moment }, "content"),
  event = record({ event_type = name, agent_id = name, payload = data, timestamp = moment }, "event_type"),
  task = record({
    id = name,
    title = text_within(TITLE_BYTES, true),
    description = long,
    kind = name,
    priority = integer(-INT32_MAX, INT32_MAX),
    tags = tags,
    files = list_of(text_within(PATH_BYTES)),
    assignee = name,
    agent_id = name,
    pre_condition = long,
    post_condition = long,
    pre_hook = long,
    post_hook = long,
    max_retries = integer(0, 1000000),
    retry_count = integer(0, INT32_MAX),
    retry_delay_ms = integer(0, YEAR_SECONDS * 1000),
    retry_backoff = function(value)
      return BACKOFFS[loose.word(value)]
    end,
    timeout_seconds = integer(0, YEAR_SECONDS),
    approved_by = name,
    approval_comment = long,
    progress = integer(0, 100),
    progress_note = long,
    error = long,
    result = data,
    metadata = object,
    created_at = moment,
    started_at = moment,
    completed_at = moment,
    notes = list_of(record({ content = long, agent_id = name, created_at = moment }, "content")),
    artifacts = list_of(artifact),
  }, "title"),
}
