-- Small tools for words and users' text.
local native = require "plandb.native.text"

local text = {}

---@param word string
---@param candidates string[]
---@return string? nearest nil if none is near enough to be a slip
function text.nearest(word, candidates)
  local nearest, least = nil, math.max(1, (#word + 1) // 3) + 1
  for _, candidate in ipairs(candidates) do
    local distance = native.distance(word, candidate)
    if distance < math.min(least, #word) or (nearest and distance == least and candidate < nearest) then
      nearest, least = candidate, distance
    end
  end
  return nearest
end

local UNITS = { [""] = 1, ms = 0.001, s = 1, sec = 1, m = 60, min = 60, h = 3600, d = 86400, w = 604800 }

---@param written string such as "90", "90s", "5m" or "1h30m"
---@return number? seconds
function text.duration(written)
  local total, valid = 0, false
  local rest = written:lower():gsub("([%d.]+)%s*(%a*)%s*", function(number, unit)
    if tonumber(number) and UNITS[unit] then
      total, valid = total + tonumber(number) * UNITS[unit], true
      return ""
    end
  end)
  return valid and rest == "" and (math.tointeger(total) or total) or nil
end

---@param number integer
---@param noun string
---@param plural? string
---@return string # "1 task", "3 tasks"
function text.count(number, noun, plural)
  return ("%d %s"):format(number, number == 1 and noun or plural or noun .. "s")
end

---Replaces each byte that is not UTF-8 by U+FFFD.
---@param bytes string
---@return string
function text.valid(bytes)
  local parts, start = {}, 1
  while true do
    local length, bad = utf8.len(bytes, start)
    if length then
      return start == 1 and bytes or table.concat(parts) .. bytes:sub(start)
    end
    parts[#parts + 1] = bytes:sub(start, bad - 1) .. "\u{FFFD}"
    start = bad + 1
  end
end

---@param character string
---@return string
local function visible(character)
  local code = utf8.codepoint(character)
  return (code < 0x100 and "\\x%02x" or "\\u%04x"):format(code)
end

---Shows control characters, other than line breaks and tabs, as escapes: a terminal would obey them.
---@param raw string
---@return string
function text.safe(raw)
  if native.is_plain(raw) then
    return raw
  end
  local safe = text.valid(raw):gsub("\r\n", "\n"):gsub("[\0-\8\11-\31\127]", visible):gsub("\xc2[\x80-\x9f]", visible)
  return (safe:gsub("\xe2\x80[\xaa-\xae]", visible):gsub("\xe2\x81[\xa6-\xa9]", visible)) -- these reverse the line
end

---@param words string that may hold database URLs
---@return string
function text.hide_passwords(words)
  return (words:gsub("(%a://[^:/@%s]*:)%S*@", "%1***@"):gsub("([?&]%a*password=)[^&%s']*", "%1***"))
end

---@param line string
---@return integer columns on a terminal
function text.width(line)
  return (select(2, native.fit(line)))
end

---Users' text as one safe line, cut between characters to fit.
---@param raw string
---@param columns? integer
---@return string
function text.line(raw, columns)
  local line = text.safe(raw):gsub("[\n\t]+", " ")
  if not columns or #line <= columns or native.fit(line, columns) == #line then
    return line
  end
  return line:sub(1, (native.fit(line, columns - 1))) .. "…"
end

---At most the first `size` bytes, cut between characters.
---@param whole string
---@param size integer
---@return string
function text.head(whole, size)
  return #whole <= size and whole or whole:sub(1, utf8.offset(whole, 0, size + 1) - 1)
end

---@param block string
---@param prefix string
---@return string
function text.indent(block, prefix)
  return prefix .. block:gsub("\n", "\n" .. prefix:gsub("%%", "%%%%"))
end

---A word as it must be typed into a shell.
---@param word string
---@return string
function text.shell_word(word)
  return word:find("^[%w_][%w_.@/:+-]*$") and word or "'" .. word:gsub("'", [['\'']]) .. "'"
end

return text
