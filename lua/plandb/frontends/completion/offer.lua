-- What may come next on a command line that is being typed.
local command_line = require "plandb.runtime.registry.command_line"
local json = require "plandb.base.json"
local names = require "plandb.runtime.registry.names"
local parameters = require "plandb.runtime.registry.parameters"
local registry = require "plandb.runtime.registry"
local text = require "plandb.base.text"
local values = require "plandb.frontends.completion.candidates"

local offer = {}

local ABOUT_COLUMNS = 70

---Stands for any --NAME-file option, which no command declares by itself.
local FILE_TWIN = "-file"

---What has been typed before the word under the cursor.
---@class plandb.TypedLine
---@field command? plandb.Command
---@field group? string named so far in place of a command
---@field positional string[] the words after the command's name that are no options
---@field given table<string, string> the options' values, by name
---@field awaited? string the option whose value comes next
---@field is_literal? boolean after "--"

---@param line plandb.TypedLine
---@return table<string, plandb.Parameter>
local function declared_for(line)
  local own = line.command and parameters.of(line.command) or parameters.common
  return json.merge(json.merge({}, command_line.globals), own)
end

---@param line plandb.TypedLine
---@param word string
local function read_name(line, word)
  if not line.group and not registry.command(word) and #names.members(word) > 0 then
    line.group = word
    return
  end
  local command, rest = names.resolve(line.group and { line.group, word } or { word })
  line.command = command and not command.forwards and command or nil
  line.group = not command and rest[1] or nil
end

---@param words string[]
---@return plandb.TypedLine
local function read(words)
  local line = { positional = {}, given = {} }
  for _, word in ipairs(words) do
    local flag, equals, value = word:match("^%-%-?(%a[%w_-]*)(=?)(.*)$")
    if line.awaited then
      line.given[line.awaited], line.awaited = word, nil
    elseif word == "--" then
      line.is_literal = true
    elseif flag and not line.is_literal then
      local declared = declared_for(line)
      local name = parameters.lookup(declared, flag) or flag:find("%-file$") and FILE_TWIN
      if name and equals == "=" then
        line.given[name] = value
      elseif name and not (declared[name] and (declared[name].type == "boolean" or declared[name].bare)) then
        line.awaited = name
      end
    elseif not line.command then
      read_name(line, word)
    elseif #line.positional == 0 and registry.command(line.command.name .. " " .. word) then
      line.command = registry.command(line.command.name .. " " .. word)
    else
      table.insert(line.positional, word)
    end
  end
  return line
end

---@param group? string
---@return table<string, string>
local function commands_in(group)
  local found = {}
  for _, name in ipairs(registry.command_names()) do
    local command, first, second = registry.command(name), name:match("^(%S+) ?(.*)")
    if not command.hidden and not group then
      found[first] = second == "" and (command.summary or "") or found[first] or ("The %s commands"):format(first)
    end
    if not command.hidden and second ~= "" and first == (group or "task") then
      found[second] = command.summary or ""
    end
  end
  return found
end

---@param line plandb.TypedLine
---@return table<string, string>
local function flags_of(line)
  local found = {}
  for name, parameter in pairs(declared_for(line)) do
    local flag = "--" .. parameters.flag(name, parameter)
    found[flag] = not parameter.name and (parameter.help or "") or nil
    found[flag .. "-file"] = parameter.long and ("As %s, from a file"):format(flag) or found[flag .. "-file"]
  end
  return found
end

---@param line plandb.TypedLine
---@param typed string
---@return table<string, string>? found nil for a file's name
---@return string? stem the part of `typed` that stays in front of each
local function candidates(line, typed)
  local declared, name, stem = declared_for(line), line.awaited, ""
  local flag = not name and not line.is_literal and typed:match("^%-%-([%w_-]+)=")
  if flag then
    name, stem = parameters.lookup(declared, flag) or FILE_TWIN, "--" .. flag .. "="
  elseif not name and not line.is_literal and typed:find("^%-") then
    return flags_of(line)
  elseif not name and not line.command then
    return commands_in(line.group)
  elseif not name and line.command.name == "help" then
    return commands_in(line.positional[1])
  elseif not name then
    local arguments = line.command.arguments
    local last = arguments[#arguments]
    local argument = arguments[#line.positional + 1] or last and last.rest and last
    if not argument then
      return #line.positional == 0 and commands_in(line.command.name) or {}
    end
    name = argument.name
  end
  local parameter = declared[name]
  if not parameter or parameter.type == "path" or parameter.trailing then
    return nil
  end
  stem = parameter.type == "list" and typed:match("^.*,") or stem
  return values.of(name, parameter, line.given), stem
end

---A word that a shell would need quoted is left out, so that nobody's text can turn into code on the command line.
---@param words string[] after "plandb"; the last is the one under the cursor, and may be empty
---@return {files: boolean, candidates: {word: string, about: string}[]}
function offer.after(words)
  local typed = words[#words]
  local ok, found, stem = pcall(function() -- a line that makes no sense, or a missing plan, has nothing to offer
    return candidates(read(table.move(words, 1, #words - 1, 1, {})), typed)
  end)
  local list = {}
  for word, about in pairs(ok and found or {}) do
    word = (stem or "") .. word
    if word:sub(1, #typed) == typed and word:find("^[%w_\128-\255-][%w_.,:/@+=\128-\255-]*$") then
      list[#list + 1] = text.safe(word) == word and { word = word, about = text.line(about, ABOUT_COLUMNS) } or nil
    end
  end
  table.sort(list, function(a, b)
    return a.word < b.word
  end)
  return { files = ok and not found, candidates = list }
end

return offer
