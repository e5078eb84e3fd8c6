-- Adding to a JSON file, which may have comments. No byte of what is there changes.
local encoding = require "plandb.base.encoding"
local json = require "plandb.base.json"

---@class plandb.JsonFile
---@field text string
---@field problem? string once there is one, nothing more is found or added
---@field private plain string see `strict`
local JsonFile = {}
JsonFile.__index = JsonFile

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

---Puts a member first in an object or a list, where it needs no comma after anything of the user's.
---@param text string
---@param plain string
---@param brace integer
---@param addition string indented by tabs
---@return string
local function insert(text, plain, brace, addition)
  local step = plain:match('\n([ \t]+)"') or "  "
  local outer = ("\n" .. plain:sub(1, brace)):match(".*\n([ \t]*)")
  local line_end = plain:match("^[ \t]*()\r?\n", brace + 1)
  local at = line_end and not text:sub(brace, line_end):find("/*", 1, true) and line_end or brace + 1
  local added = ("\n" .. addition):gsub("\n", "\n\t"):gsub("\t", step):gsub("\n", "\n" .. outer)
  local ending = not plain:find("^%s*[]}]", brace + 1) and "," or line_end and "" or "\n" .. outer
  return text:sub(1, at - 1) .. (added .. ending):gsub("\n", text:match("\r?\n") or "\n") .. text:sub(at)
end

---@param key string
---@param value string JSON, indented by tabs
---@return string
local function member(key, value)
  return ("%s: %s"):format(json.encode(key), value)
end

---An object or a list with each member on a line of its own.
---@param brackets "{}"|"[]"
---@param ... string its members, indented by tabs
---@return string
function JsonFile.block(brackets, ...)
  local inside = ("\n" .. table.concat({ ... }, ",\n")):gsub("\n", "\n\t")
  return brackets:sub(1, 1) .. inside .. "\n" .. brackets:sub(2)
end

---@param text string
---@return plandb.JsonFile
function JsonFile.new(text)
  if not strict(text):find("%S") then
    text = text .. (text:find("[^\n]$") and "\n" or "") .. "{}" .. (text:match("\r?\n") or "\n")
  end
  local self = setmetatable({ text = text, plain = strict(text) }, JsonFile)
  local ok, problem, position = json.check(self.plain)
  if not ok then
    self.problem = ("line %d is not valid JSON: %s"):format(encoding.line_at(self.plain, position), problem)
  end
  return self
end

---Follows a path of keys as far as it is there. Of two members with one key, the last counts.
---@private
---@param path string[]
---@return integer depth how many of the keys were found
---@return integer first where the value of the last of those starts
---@return integer last
function JsonFile:follow(path)
  local first, last = self.plain:find("%S"), #self.plain
  for depth, wanted in ipairs(path) do
    if not self.problem and not self.plain:find("^{", first) then
      self.problem = (depth == 1 and "it" or "its " .. table.concat(path, ".", 1, depth - 1)) .. " is not a JSON object"
    end
    if self.problem then
      return 0, first, last
    end
    local is_found = false
    for key, from, to in json.members(self.plain, first) do
      if key == wanted then
        is_found, first, last = true, from, to
      end
    end
    if not is_found then
      return depth - 1, first, last
    end
  end
  return #path, first, last
end

---@param path string[]
---@return string? value as it is written, comments included
function JsonFile:get(path)
  local depth, first, last = self:follow(path)
  return depth == #path and self.text:sub(first, last) or nil
end

---@private
---@param bracket integer
---@param addition string
function JsonFile:insert(bracket, addition)
  self.text = insert(self.text, self.plain, bracket, addition)
  self.plain = strict(self.text)
end

---Adds a value, and the objects that lead to it, unless one is there.
---@param path string[]
---@param value string JSON, indented by tabs
function JsonFile:add(path, value)
  local depth, brace = self:follow(path)
  if self.problem or depth == #path then
    return
  end
  for index = #path, depth + 2, -1 do
    value = JsonFile.block("{}", member(path[index], value))
  end
  self:insert(brace, member(path[depth + 1], value))
end

---Adds an item to a list, unless the list has one like it.
---@param path string[]
---@param item string JSON, indented by tabs
---@param likeness? string what such an item holds; by default all of this one
function JsonFile:include(path, item, likeness)
  local depth, first, last = self:follow(path)
  if depth < #path then
    self:add(path, JsonFile.block("[]", item))
  elseif not self.plain:find("^%[", first) then
    self.problem = ("its %s is not a JSON list"):format(table.concat(path, "."))
  elseif not self.plain:sub(first, last):find(likeness or item, 1, true) then
    self:insert(first, item)
  end
end

---@return string? text
---@return string? problem
function JsonFile:result()
  return not self.problem and self.text or nil, self.problem
end

return JsonFile
