-- Reading a command line's options and arguments, as the command declares them.
local errors = require "plandb.base.errors"
local json = require "plandb.base.json"
local parameters = require "plandb.runtime.registry.parameters"

local command_line = {}

---Twice the largest result, which is what UTF-16 needs. The engine enforces the real limits.
local FILE_LIMIT = 32 << 20

---@class plandb.Parameter
---@field verbatim? boolean JSON that the command line passes on as text, for the command to read
---@field unflagged? boolean an option whose value may also stand after the arguments, with no flag
---@field keeps_blanks? boolean a list whose empty items are passed on to be refused, since they hide an unset variable

---@class plandb.Globals
---@field db? string
---@field json? boolean
---@field compact? boolean
---@field no_plugins? boolean
---@field help? boolean
---@field version? boolean
---@field agent_id? string if it came before the command's name
---@field project_id? string likewise

---@type table<string, plandb.Parameter>
command_line.globals = {
  db = { type = "path", help = "The database (else PLANDB_DB, else the nearest .plandb.db)" },
  json = { type = "boolean", help = "Print JSON" },
  compact = { type = "boolean", help = "Print JSON with few fields (also -c)" },
  no_plugins = { type = "boolean", help = "Load no plugins" },
  help = { type = "boolean", help = "Explain the command (also -h)" },
  version = { type = "boolean", help = "Print the version" },
}

---Broken JSON in these is never taken as a string: the plan reader refuses it, and says where it broke.
local PLANS = { tasks = true, subtasks = true }

local SHORT = { ["-c"] = "--compact", ["-h"] = "--help", ["-V"] = "--version" }

---@param name string
---@param parameter plandb.Parameter
---@return string # as help and errors write it
function command_line.label(name, parameter)
  if parameter.name then
    return name == "task_id" and "ID" or parameters.flag(name, parameter):upper()
  end
  return "--" .. parameters.flag(name, parameter)
end

---A word such as "-5" or "- fix it" is a value, not an option.
---@param word string
---@return string? flag
---@return string? value after an "="
local function split_option(word)
  local flag, equals, value = (SHORT[word] or word:gsub("^%-j(%d+)$", "-j=%1")):match("^%-%-?(%a[%w_-]*)(=?)(.*)$")
  if flag and (equals == "=" or value == "") then
    return flag, equals == "=" and value or nil
  end
end

---@param command? plandb.Command
---@param declared table<string, plandb.Parameter>
---@param word string
local function fail_unknown(command, declared, word)
  local own, shared = {}, {}
  for name, parameter in pairs(json.merge(json.merge({}, command_line.globals), declared)) do
    table.insert(command and command.options[name] and own or shared, parameters.flag(name, parameter))
  end
  local flag = word:match("^[^=]*")
  local failure = errors.new(
    "bad_request",
    ("%s takes no option %s"):format(command and command.name or "plandb", flag),
    require("plandb.runtime.registry.guesses").option(flag:match("^%-*(.*)"), own, shared)
      or parameters.how_to_call(command)
  )
  failure.usage, failure.unknown_option = true, word
  error(failure)
end

---@param given table
---@param name string
---@param parameter plandb.Parameter
---@param value string|boolean
local function store(given, name, parameter, value)
  if parameter.type == "list" then
    given[name] = given[name] or {}
    if parameter.rest then
      return table.insert(given[name], value)
    end
    for item in value:gmatch(parameter.keeps_blanks and "[^,]*" or "[^,]+") do
      table.insert(given[name], item:match("^.*%S", item:find("%S")) or "")
    end
  elseif parameter.type == "json" and not parameter.verbatim then
    local warning = parameters.set_json_text(given, name, value)
    if warning and not PLANS[name] then
      errors.warn(warning)
    end
  else
    given[name] = value
  end
end

---@param parameter plandb.Parameter
---@param following? string the next word
---@return boolean
local function takes_next_word(parameter, following)
  if parameter.bare then
    return following ~= nil and require("plandb.base.text").duration(following) ~= nil
  end
  return parameter.type ~= "boolean"
end

---@param declared table<string, plandb.Parameter>
---@param flag string
---@return string? name of the parameter whose -file twin this is
local function file_twin(declared, flag)
  local stem = flag:match("^(.+)[-_]file$")
  local name = stem and parameters.lookup(declared, stem)
  return name and declared[name].long and name or nil
end

---Reads the option at `words[index]` into `given` or `globals`.
---@param command? plandb.Command
---@param words string[]
---@param index integer
---@param given table
---@param globals table
---@return integer next index
local function read_option(command, words, index, given, globals)
  local flag, value = split_option(words[index])
  local declared, into = command and parameters.of(command) or parameters.common, given
  local name = parameters.lookup(declared, flag)
  local twin = not name and file_twin(declared, flag)
  if not name and not twin then
    name = parameters.lookup(command_line.globals, flag) or fail_unknown(command, declared, words[index])
    declared, into = command_line.globals, globals
  end
  local parameter = declared[name or twin]

  if not value and takes_next_word(parameter, words[index + 1]) then
    index = index + 1
    value = words[index]
    local next_flag = value and value:find("^%-%-") and split_option(value)
    if not value or next_flag and (parameters.lookup(declared, next_flag) or command_line.globals[next_flag]) then
      errors.usage(("--%s needs a value"):format(flag), ("write it as --%s VALUE or --%s=VALUE"):format(flag, flag))
    end
  end
  if twin then
    value = require("plandb.base.files").read_text(value, FILE_LIMIT):gsub("\n+$", "")
  elseif into == globals and parameter.type == "boolean" and parameters.as_boolean(value) == false then
    return index + 1
  end
  store(into, name or twin, parameter, value or true)
  return index + 1
end

---Reads the global options that stand before the command's name.
---@param argv string[]
---@param globals plandb.Globals
---@return string[] words that begin with the command's name; none if there is no command
function command_line.leading_globals(argv, globals)
  local index = 1
  while argv[index] and split_option(argv[index]) do
    index = read_option(nil, argv, index, globals, globals)
  end
  return table.move(argv, index, #argv, 1, {})
end

---Reads the global options that stand between a group and its member, as in `task --json claim`.
---@param words string[] beginning with the group
---@param globals plandb.Globals
---@return string[] words without them
function command_line.inner_globals(words, globals)
  local index = 2
  while words[index] do
    local flag = split_option(words[index])
    if not (flag and (parameters.lookup(parameters.common, flag) or parameters.lookup(command_line.globals, flag))) then
      break
    end
    index = read_option(nil, words, index, globals, globals)
  end
  return table.move(words, index, #words, 2, { words[1] })
end

---@param command? plandb.Command
---@param words string[] the positional ones
---@param given table
local function assign_positional(command, words, given)
  local index = 1
  for _, argument in ipairs(command and command.arguments or {}) do
    local is_taken = json.text(given, argument.name) and not argument.rest
    while words[index] and not is_taken do
      store(given, argument.name, argument, words[index])
      index, is_taken = index + 1, not argument.rest
    end
  end
  for name, option in pairs(words[index] and command and command.options or {}) do
    if option.unflagged and given[name] == nil and words[index] then
      store(given, name, option, words[index])
      index = index + 1
    end
  end
  if words[index] then
    local has_quotes = table.concat(words):find("%s")
    errors.usage(
      ("unexpected argument '%s'"):format(words[index]),
      parameters.how_to_call(command) .. (has_quotes and "" or "; text with spaces needs quotes")
    )
  end
end

---@param command? plandb.Command
---@param words string[] after the command's name
---@param globals? plandb.Globals receives the global options
---@return table given for parameters.check
function command_line.parse(command, words, globals)
  globals = globals or {}
  local given = { agent_id = globals.agent_id, project_id = globals.project_id }
  local positional, index = {}, 1
  local last = command and command.arguments[#command.arguments]
  while words[index] and words[index] ~= "--" and not (last and last.trailing and positional[#command.arguments]) do
    if split_option(words[index]) then
      index = read_option(command, words, index, given, globals)
    else
      positional[#positional + 1], index = words[index], index + 1
    end
  end
  table.move(
    words,
    words[index] == "--" and not (last and last.trailing and positional[1]) and index + 1 or index,
    #words,
    #positional + 1,
    positional
  )
  if not globals.help then
    assign_positional(command, positional, given)
  end
  return given
end

return command_line
