-- Adds plandb to the mcp_servers of a TOML file. It reads just enough TOML to know that a new table is safe.
local encoding = require "plandb.base.encoding"
local entry = require "plandb.frontends.setup.entry"
local section = require "plandb.frontends.setup.section"

---@param text string
---@param at integer where a string opens
---@return integer? # the position after it
local function skip_string(text, at)
  local mark = text:match('^"""', at) or text:match("^'''", at) or text:sub(at, at)
  at = at + #mark
  while text:sub(at, at + #mark - 1) ~= mark do
    if at > #text or #mark == 1 and text:find("^\n", at) then
      return nil
    end
    at = at + (mark:find('"') and text:find("^\\", at) and 2 or 1)
  end
  return text:match("^" .. mark .. "+()", at)
end

---@param text string
---@param at integer where a value starts
---@return integer? # the position after the line on which it ends
local function skip_value(text, at)
  local depth = 0
  while at and at <= #text and not (depth == 0 and text:find("^\n", at)) do
    depth = depth + (text:find("^[[{]", at) and 1 or text:find("^[]}]", at) and -1 or 0)
    if text:find("^[\"']", at) then
      at = skip_string(text, at)
    else
      at = text:match("^#[^\n]*()", at) or at + 1
    end
  end
  return depth == 0 and at or nil
end

---@param key string
---@return string # bare, and with a dot after each part
local function dotted(key)
  return key:gsub("[%s\"']", "") .. "."
end

---Completes an entry that has only a command and its arguments, as setup wrote it.
---@param text string
---@param header integer where its table opens
---@param settings string[]
---@return string
local function complete(text, header, settings)
  local words, at = text:match('^%[mcp_servers%.plandb%]\r?\ncommand = "plandb"\r?\nargs = ([^\r\n]*)()', header)
  if not (words and entry.is_plain(words)) then
    return text
  end
  local line_end = text:match("\r?\n")
  local added = line_end .. table.concat(settings, line_end)
  return text:sub(1, at - 1) .. added .. text:sub(at)
end

---@param text string
---@param words string the server's arguments, as a list
---@param settings? string[] more lines for the entry
---@return string? text
---@return string? problem
---@return plandb.Found? found if it has an entry already
return function(text, words, settings)
  settings = settings or {}
  local at, within, is_there, is_closed = text:find("%S"), "", false, false
  local opening, parts = nil, 0 -- of the entry: where its table opens, and how many headers and keys it has
  while at do
    local header, after = text:match("^%[%[?([^\n]-)%]%]?[ \t]*()[#\r\n]", at)
    if not header then
      header, after = text:match("^%[%[?([^\n]-)%]%]?[ \t]*()$", at)
    end
    local key, value = text:match("^([%w_\"'-][^=\n]*)=[ \t]*()[^%s#]", at)
    after = key and skip_value(text, value) or after or text:match("^#[^\n]*()", at)
    if not after then
      return nil, ("line %d is not valid TOML"):format(encoding.line_at(text, at))
    end
    within = header and dotted(header) or within
    local path = within .. (key and dotted(key) or "")
    local inline = path == "mcp_servers." and key and text:sub(value, after)
    if (header or key) and path:find("^mcp_servers%.plandb%.") then
      opening, parts = opening or at, parts + 1
    end
    is_there = is_there or path:find("^mcp_servers%.plandb%.") or inline and inline:find("[{,]%s*plandb%s*=")
    is_closed = is_closed or inline or path == "mcp_servers." and text:find("^%[%[", at)
    at = text:find("%S", after)
  end
  if parts == 3 then
    text = complete(text, opening, settings)
  end
  if is_there then
    local own = opening and text:match("^[^\n]*\n[^\n]*\nargs = ([^\r\n]*)", opening)
    local is_complete = true
    for _, setting in ipairs(settings) do
      is_complete = is_complete and text:find(setting, opening, true) ~= nil
    end
    return text, nil, { words = own and entry.is_plain(own) and own or nil, is_complete = is_complete }
  elseif is_closed then
    return nil, "its mcp_servers is not written as [mcp_servers.NAME] tables, so none can be added"
  end
  local lines = { "[mcp_servers.plandb]", 'command = "plandb"', "args = " .. words, table.unpack(settings) }
  return section.append(text, table.concat(lines, "\n"))
end
