-- Chooses the parser for a file, and the text that it gets.
local encoding = require "plandb.base.encoding"
local errors = require "plandb.base.errors"
local fault = require "plandb.base.fault"
local fence = require "plandb.formats.reading.fence"
local json = require "plandb.base.json"
local lenient_json = require "plandb.formats.reading.lenient_json"
local registry = require "plandb.runtime.registry"

---@class plandb.Parser
---@field foreign? boolean It reads another tool's file, into the shape that foreign/arrange.lua describes.
---@field binary? boolean It gets the file's bytes as they are.
---@field by_line? boolean Each line stands alone, so one that is not text spoils no other.
---@field locate? fun(text: string, path: (string|integer)[]): integer The line of the value that these keys lead to.

local format = {}

local OWN = { yaml = true, json = true }
local READS_JSON = { json = true, beads = true, ralph = true, taskmaster = true }

---@param name string
---@return plandb.Parser
local function named(name)
  local names = {}
  for _, parser in ipairs(registry.parsers()) do
    if parser.name == name or parser.name == name:lower() then
      return parser
    end
    names[#names + 1] = parser.name
  end
  table.sort(names)
  errors.raise("bad_request", "unknown format " .. fault.quote(name), "use --format " .. table.concat(names, "|"))
end

---@param text string
---@param binary? boolean
---@return plandb.Parser?
local function by_content(text, binary)
  for _, parser in ipairs(registry.parsers()) do
    if parser.detect and (parser.binary or false) == (binary or false) and parser.detect(text) then
      return parser
    end
  end
  return nil
end

---@param path string
---@return plandb.Parser?
local function by_extension(path)
  local extension = path:lower():match("%.([^./]+)$")
  for _, parser in ipairs(registry.parsers()) do
    for _, known in ipairs(parser.extensions or {}) do
      if known == extension then
        return parser
      end
    end
  end
  return nil
end

---What is JSON is read as JSON whatever it is called, since YAML cannot read all of JSON's escapes.
---@param text string
---@param claimed? plandb.Parser The parser that the file's name suggests.
---@return plandb.Parser
local function own_parser(text, claimed)
  local is_json = claimed and claimed.name == "json" or text:find("^%s*[[{]") and json.check(text)
  return registry.parser(is_json and "json" or "yaml")
end

---For a file that is not text throughout, as after a crash in mid-write.
---@param bytes string
---@param asked? plandb.Parser
---@return plandb.Parser? parser if it can do without the damaged lines
---@return string text with a stand-in for each of those
local function salvage(bytes, asked)
  local text = bytes:gsub("^\u{FEFF}", ""):gsub("[^\n]+", function(line)
    return (not utf8.len(line) or line:find("\0", 1, true)) and "?" or nil
  end)
  local parser = asked or by_content(text)
  return parser and parser.by_line and text:find("{", 1, true) and parser or nil, text
end

---The first of: the format asked for; a plugin that claims the extension and has no `detect`; a parser that detects
---the content; the same inside a code fence; another format's extension; plandb's own JSON or YAML.
---@param bytes string
---@param name string The file's name.
---@param asked? string The value of `--format`.
---@param warnings string[] Gets what had to be guessed or mended.
---@return plandb.Parser parser
---@return string text
local function choose(bytes, name, asked, warnings)
  local parser = asked and named(asked) or by_content(bytes, true)
  if parser and parser.binary then
    return parser, bytes
  end
  local is_text, text, guess = pcall(encoding.to_utf8, bytes, name)
  if not is_text then
    local lenient, sound = salvage(bytes, parser)
    warnings[#warnings + 1] = ("%s, so such lines were left out; %s"):format(text.message, text.hint)
    return lenient or error(text, 0), sound
  end
  warnings[#warnings + 1] = guess and ("%s is not UTF-8, and was read as %s"):format(name, guess) or nil

  local claimed = parser or by_extension(name)
  local function mend(written)
    -- A plugin's format may mean anything by a comment, and whoever asks for YAML gets YAML.
    if claimed and not READS_JSON[claimed.name] and (claimed.name ~= "yaml" or parser) then
      return written
    end
    local mended, warning = lenient_json(written, name)
    warnings[#warnings + 1] = warning
    return mended
  end
  if parser then
    return parser, mend(OWN[parser.name] and fence.strip(text) or text)
  end
  local foreign = claimed and not OWN[claimed.name] and claimed or nil
  text = mend(text)
  parser = foreign and not foreign.detect and foreign or by_content(text)
  if parser then
    return parser, text
  end
  local fenced = fence.strip(text)
  if fenced then
    fenced = mend(fenced)
    return by_content(fenced) or own_parser(fenced, claimed), fenced
  end
  return foreign or own_parser(text, claimed), text
end

---@param bytes string
---@param name string The file's name.
---@param asked? string The value of `--format`.
---@return plandb.Parser parser
---@return string text
---@return string ... warnings
function format.choose(bytes, name, asked)
  local warnings = {}
  local parser, text = choose(bytes, name, asked, warnings)
  return parser, text, table.unpack(warnings)
end

return format
