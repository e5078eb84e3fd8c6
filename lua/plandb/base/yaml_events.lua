-- libyaml's events for one document, with its errors in our form and its silent losses refused.
local encoding = require "plandb.base.encoding"
local fault = require "plandb.base.fault"
local yaml = require "yaml"

local NUL_ESCAPES = { "\\0", "\\x00", "\\u0000", "\\U00000000" }
local UNPRINTABLE = { "[\1-\8\11\12\14-\31\127]", "\xC2[\x80-\x84\x86-\x9F]", "\xEF\xBF[\xBE\xBF]" }
local HINTS = {
  ["mapping values are not allowed in this context"] = 'check the indentation, and put text that holds ": " in quotes',
  ["found character that cannot start any token"] = "indent with spaces, not tabs; quote text that starts with ` or @",
  ["found unexpected end of stream"] = "close the quotes",
  ["found unknown escape character"] = "double the backslash, or use single quotes",
}

---@param text string
---@param report string What libyaml said: the problem and its line, then what it was reading and where that began.
local function refuse(text, report)
  local problem = report:match("^(.-) at document") or report
  if problem == "A problem" then -- libyaml describes every problem but this one
    error("not enough memory", 0)
  end
  local line = tonumber(report:match("^[^\n]*line: (%d+)"))
  if not line then
    for _, pattern in ipairs(UNPRINTABLE) do
      local position = text:find(pattern)
      if position then
        local cause = ("the control character U+%04X cannot stand in YAML"):format(utf8.codepoint(text, position))
        fault.on_line(encoding.line_at(text, position), cause, "remove it, or write it as an escape in double quotes")
      end
    end
  end
  local context, start = report:match("\n(while .-) at line: (%d+)")
  local since = context and tonumber(start) ~= line and (" %s that starts on line %s"):format(context, start) or ""
  local hint = HINTS[problem] or "check the indentation, brackets and quotes here"
  if text:find(":\u{A0}", 1, true) then
    hint = "replace the no-break space after a colon with a plain space"
  end
  fault.on_line(line or 1, "not valid YAML: " .. problem .. since, hint)
end

---@param written string
---@return boolean
local function mentions_nul(written)
  for _, escape in ipairs(NUL_ESCAPES) do
    if written:find(escape, 1, true) then
      return true
    end
  end
  return false
end

---The binding cuts a value at an escaped NUL, so the escape has to be looked for in the text.
---@param text string
---@return fun(event: table)
local function nul_check(text)
  local characters, byte = 0, 1
  local function advance(mark)
    characters, byte = mark.index, utf8.offset(text, mark.index - characters + 1, byte)
    return byte
  end
  return function(event)
    local written = text:sub(advance(event.start_mark), advance(event.end_mark) - 1)
    if mentions_nul((written:gsub("\\\\", ""))) then
      fault.on_line(event.start_mark.line + 1, "text cannot hold NUL", "remove the escape, or double its backslash")
    end
  end
end

---Returns a function that gives the next event of a node, and nil once the text has ended.
---@param text string
---@return fun(): table?
local function events(text)
  local made, parse = pcall(yaml.parser, text)
  if not made then -- its own message quotes the whole text
    error("not enough memory", 0)
  end
  local check_nul, started = mentions_nul(text) and nul_check(text), false
  local function next_event()
    local ok, event = pcall(parse)
    if not ok then
      refuse(text, event)
    end
    local kind = event.type
    if kind == "SCALAR" then
      if check_nul and event.style == "DOUBLE_QUOTED" then
        check_nul(event)
      end
    elseif kind == "STREAM_END" then
      return nil
    elseif kind == "DOCUMENT_START" then
      -- A stray "---" before or after the plan makes an empty document, which loses nothing.
      local first = next_event()
      if first.value == "" and first.style == "PLAIN" then
        return next_event()
      elseif started then
        local hint = "join the documents into one list, or import them one by one"
        fault.on_line(event.start_mark.line + 1, "a second YAML document starts here", hint)
      end
      started = true
      return first
    elseif kind == "STREAM_START" or kind == "DOCUMENT_END" then
      return next_event()
    end
    return event
  end
  return next_event
end

return events
