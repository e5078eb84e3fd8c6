-- Reading values that another program wrote, and that may be of any type. Nothing here raises.
local json = require "plandb.base.json"

local loose = {}

---A word without its letter case and punctuation: `In-Progress` and `in_progress` are both `inprogress`.
---@param value any
---@return string
function loose.word(value)
  return type(value) == "string" and value:lower():gsub("[%s_-]", "") or ""
end

---A map with its keys as `loose.word` spells them, and without nulls. Empty for anything else.
---@param value any
---@return table
function loose.map(value)
  local map = {}
  for key, item in pairs(type(value) == "table" and value or {}) do
    if type(key) == "string" and item ~= json.null then
      map[loose.word(key)] = item
    end
  end
  return map
end

---A list as it is, and a single value as a list of one.
---@param value any
---@return any[]
function loose.list(value)
  return json.is_array(value) and value or { value ~= json.null and value or nil }
end

---Text or a number as trimmed text; nil for anything else, and for a blank.
---@param value any
---@return string?
function loose.name(value)
  if type(value) == "number" then
    return tostring(math.tointeger(value) or value)
  end
  return type(value) == "string" and (value:match("^%s*(%S.*)") or ""):match(".*%S") or nil
end

---Joins those of the sections that have text, each after its heading.
---@param sections {[1]: string?, [2]: any}[]
---@return string?
function loose.sections(sections)
  local parts = {}
  for _, section in ipairs(sections) do
    local heading, body = section[1], section[2]
    body = type(body) == "table" and json.encode(body) or body
    if loose.name(body) then
      parts[#parts + 1] = (heading and heading .. ":\n" or "") .. body
    end
  end
  return parts[1] and table.concat(parts, "\n\n")
end

return loose
