-- Adds plandb to the mcpServers of a JSON file, which may have comments. No byte of the rest changes.
local encoding = require "plandb.encoding"
local json = require "plandb.json"

---@param text string
---@param quote integer where a string opens
---@return integer # where it closes
local function string_end(text, quote)
  local at = text:find('["\\]', quote + 1)
  while at and text:sub(at, at) == "\\" do
    at = text:find('["\\]', at + 2)
  end
  return at or #text
end

---Strict JSON with everything at the same position: comments and trailing commas become spaces.
---@param text string
---@return string
local function strict(text)
  local pieces, at, comma = {}, 1, nil
  while at <= #text do
    local comment = text:match("^//[^\r\n]*", at) or text:match("^/%*.-%*/", at)
    local piece = comment and comment:gsub("[^\n]", " ")
      or text:find('^"', at) and text:sub(at, string_end(text, at))
      or text:sub(at, at)
    if comma and piece:find("^[]}]") then
      pieces[comma] = " "
    end
    pieces[#pieces + 1], at = piece, at + #piece
    if piece:find("%S") then
      comma = piece == "," and #pieces or nil
    end
  end
  return (table.concat(pieces):gsub("[\x80-\xFF]", "?"))
end

---@param plain string
---@param brace integer where an object opens
---@param name string
---@return integer? # where the value starts; of two, the last one counts
local function member(plain, brace, name)
  local found
  for key, first in json.members(plain, brace) do
    found = key == name and first or found
  end
  return found
end

---Puts a member first in an object, where it needs no comma after anything of the user's.
---@param text string
---@param plain string
---@param brace integer
---@param lines string[] indented by tabs
---@return string
local function insert(text, plain, brace, lines)
  local step = plain:match('\n([ \t]+)"') or "  "
  local outer = ("\n" .. plain:sub(1, brace)):match(".*\n([ \t]*)")
  local line_end = plain:match("^[ \t]*()\r?\n", brace + 1)
  local at = line_end and not text:sub(brace, line_end):find("/*", 1, true) and line_end or brace + 1
  local added = ("\n\t" .. table.concat(lines, "\n\t")):gsub("\t", step):gsub("\n", "\n" .. outer)
  local ending = not plain:find("^%s*}", brace + 1) and "," or line_end and "" or "\n" .. outer
  return text:sub(1, at - 1) .. (added .. ending):gsub("\n", text:match("\r?\n") or "\n") .. text:sub(at)
end

---@type plandb.Splice
return function(text, words)
  if not strict(text):find("%S") then
    text = text .. (text:find("[^\n]$") and "\n" or "") .. "{}" .. (text:match("\r?\n") or "\n")
  end
  local plain = strict(text)
  local ok, problem, position = json.check(plain)
  if not ok then
    return nil, ("line %d is not valid JSON: %s"):format(encoding.line_at(plain, position), problem)
  end
  local top = plain:match("^%s*(){")
  local servers = top and member(plain, top, "mcpServers")
  if not top or servers and not plain:find("^{", servers) then
    return nil, (top and "its mcpServers" or "it") .. " is not a JSON object"
  elseif servers and member(plain, servers, "plandb") then
    return text
  end
  local lines = { '"plandb": {', '\t"command": "plandb",', '\t"args": ' .. words, "}" }
  if not servers then
    lines = { '"mcpServers": {', "\t" .. table.concat(lines, "\n\t\t"), "}" }
  end
  return insert(text, plain, servers or top, lines)
end
