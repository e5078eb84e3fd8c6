-- Checking a command's arguments against its declaration, whichever interface they came from.
local errors = require "plandb.base.errors"
local json = require "plandb.base.json"

local parameters = {}

---Every command takes these.
---@type table<string, plandb.Parameter>
parameters.common = {
  agent_id = { flag = "agent", aliases = { "agent" }, help = "Who is calling (else PLANDB_AGENT, else 'default')" },
  project_id = { flag = "project", aliases = { "project" }, help = "The project's id or name (else the current one)" },
}

local known = setmetatable({}, { __mode = "k" })

---A command's arguments and options together, by name.
---@param command plandb.Command
---@return table<string, plandb.Parameter>
function parameters.of(command)
  if not known[command] then
    known[command] = json.merge(json.merge({}, parameters.common), command.options)
    for _, argument in ipairs(command.arguments) do
      known[command][argument.name] = argument
    end
  end
  return known[command]
end

---@param name string
---@param parameter plandb.Parameter
---@return string
function parameters.flag(name, parameter)
  return parameter.flag or (name:gsub("_", "-"))
end

---@param word string
---@param key string with underscores
---@return boolean
local function spells(word, key)
  return #word == #key and word:gsub("%-", "_") == key
end

---The parameter that a caller means by `word`: its name, its flag or an alias, with dashes or underscores.
---@param declared table<string, plandb.Parameter>
---@param word string
---@return string? name
function parameters.lookup(declared, word)
  local key = word:find("-", 1, true) and word:gsub("%-", "_") or word
  if declared[key] then
    return key
  end
  for name, parameter in pairs(declared) do
    if spells(parameter.flag or name, key) then
      return name
    end
    for index = 1, parameter.aliases and #parameter.aliases or 0 do
      if spells(parameter.aliases[index], key) then
        return name
      end
    end
  end
end

---The hint for a call that went wrong.
---@param command? plandb.Command
---@return string
function parameters.how_to_call(command)
  return command and (command.example or ("plandb %s --help"):format(command.name)) or "plandb --help"
end

local BOOLEANS = { ["true"] = true, yes = true, ["1"] = true, ["false"] = false, no = false, ["0"] = false }

---@param value any
---@return boolean?
function parameters.as_boolean(value)
  if type(value) == "string" then
    return BOOLEANS[value:lower()]
  elseif type(value) == "boolean" then
    return value
  end
end

---@param value any
---@return number?
local function as_number(value)
  if type(value) == "string" then
    return value:find("^%s*[-+]?[%d.]+%%?%s*$") and tonumber((value:gsub("%%", ""))) or nil
  end
  return type(value) == "number" and value or nil
end

---@param value any
---@return string?
local function as_string(value)
  return type(value) == "string" and value or math.type(value) == "integer" and tostring(value) or nil
end

---For each type: what it is called, and a function that gives the value as that type, or nil.
---@type table<plandb.Type, {[1]: string, [2]: fun(value: any, parameter: plandb.Parameter): any}>
local TYPES = {
  string = { "text", as_string },
  path = { "a file's path", as_string },
  boolean = { "true or false", parameters.as_boolean },
  number = { "a number", as_number },
  integer = {
    "a whole number",
    function(value)
      return as_number(value) and math.tointeger(as_number(value))
    end,
  },
  duration = {
    "a duration, such as 90, 90s, 5m or 2h",
    function(value, parameter)
      local seconds = type(value) == "string" and require("plandb.base.text").duration(value) or as_number(value)
      if seconds then
        return seconds >= 0 and seconds or nil
      elseif parameter.bare then
        return parameters.as_boolean(value)
      end
    end,
  },
  list = {
    "a list",
    function(value, parameter)
      if not (parameter.rest and json.is_array(value)) then
        return json.is_array(value) and value or as_string(value) and { as_string(value) }
      end
      local words = {} -- as a command line would give them
      for index, item in ipairs(value) do
        words[index] = as_string(item) or json.encode(item)
      end
      return words
    end,
  },
}

---@param label string
---@param value any
---@param choices string[]
---@return string
local function check_choice(label, value, choices)
  local word = tostring(value):lower()
  for _, choice in ipairs(choices) do
    if choice == value or choice == word or choice == word:gsub("%-", "_") then
      return choice
    end
  end
  local nearest = require("plandb.base.text").nearest(word, choices)
  errors.usage(
    ("%s must be one of %s; not '%s'"):format(label, table.concat(choices, ", "), value),
    nearest and ("did you mean %s?"):format(nearest)
  )
end

---@param command plandb.Command
---@param label string
---@param parameter plandb.Parameter
---@param value any
---@return any
local function convert(command, label, parameter, value)
  local expected, as_type = table.unpack(TYPES[parameter.type or "string"])
  local converted = as_type(value, parameter)
  if converted == nil then
    local shown = type(value) == "table" and "a list or map" or ("'%s'"):format(value)
    errors.usage(("%s must be %s, not %s"):format(label, expected, shown), parameters.how_to_call(command))
  elseif parameter.choices and parameter.type == "list" then
    local checked = {}
    for index, item in ipairs(converted) do
      checked[index] = check_choice(label, item, parameter.choices)
    end
    return checked
  end
  return parameter.choices and check_choice(label, converted, parameter.choices) or converted
end

---@param command plandb.Command
---@param key any
local function fail_unknown(command, key)
  local could_mean, candidates = require("plandb.runtime.registry.guesses").could_mean, {}
  for name in pairs(parameters.of(command)) do
    candidates[#candidates + 1] = (not parameters.common[name] or could_mean(tostring(key), name)) and name or nil
  end
  local nearest = require("plandb.base.text").nearest(tostring(key), candidates)
  errors.usage(
    ("%s takes no argument '%s'"):format(command.name, key),
    nearest and ("did you mean %s?"):format(nearest) or parameters.how_to_call(command)
  )
end

---The arguments under their declared names and types, with defaults filled in. Text converts to any type but JSON.
---@param command plandb.Command
---@param given table
---@param label? fun(name: string, parameter: plandb.Parameter): string how errors name a parameter
---@return table args
function parameters.check(command, given, label)
  local declared, args, present = parameters.of(command), {}, {}
  for _, key in ipairs(json.keys(given)) do
    local name = type(key) == "string" and parameters.lookup(declared, key) or fail_unknown(command, key)
    local parameter = declared[name]
    if parameter.type == "json" then
      json.carry(args, given, key, name)
      present[name] = true
    elseif given[key] ~= json.null then
      args[name] = convert(command, label and label(name, parameter) or name, parameter, given[key])
      if parameter.type == "duration" and name:find("_seconds$") then -- such a field holds whole seconds
        args[name] = math.ceil(args[name])
      end
      present[name] = true
    end
  end
  for name, parameter in pairs(declared) do
    if not present[name] and parameter.required then
      local missing = label and label(name, parameter) or name
      errors.usage(("%s needs %s"):format(command.name, missing), parameters.how_to_call(command))
    elseif not present[name] then
      args[name] = parameter.default
    end
  end
  return args
end

---Sets a JSON argument from text that a person or a model wrote: JSON stays as it is, and anything else is a string.
---@param args table
---@param name string
---@param text string
---@return string? warning if it looks like JSON that went wrong
function parameters.set_json_text(args, name, text)
  local valid, problem, position = json.check(text)
  if valid or problem:find("^nested") then -- the engine names that limit
    json.attach(args, name, text)
    return nil
  end
  args[name] = text
  if text:find("^%s*[{[]") then
    return ("%s looks like JSON but is not (%s, at byte %d), so it is taken as a string"):format(
      name,
      problem,
      position
    )
  end
end

return parameters
