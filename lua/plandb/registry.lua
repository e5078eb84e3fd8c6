-- The commands, aliases and plan parsers that exist. Built-in ones register like any plugin's, but each is loaded only
-- when it is first asked for: commands/task/claim.lua holds the command "task claim".
local errors = require "plandb.errors"
local scripts = require "plandb.native.scripts"

local registry = {}

---@alias plandb.Type "string"|"integer"|"number"|"boolean"|"duration"|"json"|"list"|"path"

---@class plandb.Parameter
---@field name? string for a positional argument; an option's name is its key
---@field type? plandb.Type "string" by default; only local callers may give a "path"
---@field help? string
---@field required? boolean
---@field default? any
---@field choices? string[]
---@field flag? string its name on the command line, if that is not its own with dashes
---@field aliases? string[] other names, for the command line and for callers
---@field long? boolean it may be long, so the command line also takes --NAME-file
---@field bare? boolean a duration that may be given with no value, as `true`, to mean "without limit"
---@field rest? boolean a last positional list, which takes all the words that are left

---@class plandb.Command
---@field name? string set by the registry
---@field summary string one line
---@field description? string more, for its --help
---@field group? string its heading in the help
---@field arguments? plandb.Parameter[]
---@field options? table<string, plandb.Parameter>
---@field run fun(db: plandb.Database, args: table): any returns data, and prints nothing
---@field render? fun(data: any, args: table): string the text for people and models
---@field raw? boolean `render` gives exact bytes, which are made safe only for a terminal
---@field succeeded? fun(data: any): boolean whether the exit status is 0
---@field writes? boolean
---@field creates? boolean it may create the database
---@field local_only? boolean not for remote callers
---@field streams? boolean `run` returns an iterator, and each of its items is printed as it comes
---@field shortens? integer the `limit` that its text has when none is given
---@field replace? boolean it takes the place of another of its name

---The words to put in its place, or a function from the words after it to the whole new line.
---@alias plandb.Alias string[]|fun(words: string[]): string[]

---@class plandb.Parser
---@field name? string set by the registry
---@field extensions? string[]
---@field detect? fun(text: string): boolean
---@field parse fun(text: string): table
---@field replace? boolean

---One kind of named thing.
---@class plandb.Shelf
---@field kind string
---@field entries table<string, any>
---@field modules table<string, string> the built-ins that are not loaded yet
---@field built_in table<string, boolean>

---@param kind string
---@param folder string
---@return plandb.Shelf
local function new_shelf(kind, folder)
  local shelf = { kind = kind, entries = {}, modules = {}, built_in = {} }
  for _, path in ipairs(scripts.list("plandb/" .. folder)) do
    local name = path:gsub("/", " ")
    shelf.modules[name] = "plandb." .. folder .. "." .. path:gsub("/", ".")
    shelf.built_in[name] = true
  end
  return shelf
end

local commands = new_shelf("command", "commands")
local parsers = new_shelf("parser", "parsers")
local aliases = { kind = "alias", entries = require "plandb.aliases", modules = {}, built_in = {} }

---@param shelf plandb.Shelf
---@param name string
---@return boolean
local function has(shelf, name)
  return shelf.entries[name] ~= nil or shelf.modules[name] ~= nil
end

---@param shelf plandb.Shelf
---@param name string
---@return any
local function find(shelf, name)
  local module = shelf.modules[name]
  if module then
    shelf.modules[name] = nil
    require(module)
  end
  return shelf.entries[name]
end

---@param shelf plandb.Shelf
---@return string[] sorted
local function names_on(shelf)
  local names = {}
  for _, set in ipairs { shelf.entries, shelf.modules } do
    for name in pairs(set) do
      names[#names + 1] = name
    end
  end
  table.sort(names)
  return names
end

---@param shelf plandb.Shelf
---@param name string
---@param entry any
---@param replace? boolean
local function put(shelf, name, entry, replace)
  if has(shelf, name) and not replace then
    errors.raise(
      "conflict",
      ("the %s '%s' exists already"):format(shelf.kind, name),
      "pass replace = true to take its place"
    )
  end
  shelf.built_in[name] = shelf.built_in[name] and not replace
  shelf.entries[name], shelf.modules[name] = entry, nil
end

---@param name string one word, or a group and a word
---@param command plandb.Command
function registry.define_command(name, command)
  command.name, command.arguments, command.options = name, command.arguments or {}, command.options or {}
  put(commands, name, command, command.replace)
end

---@param name string
---@param alias plandb.Alias
---@param options? {replace?: boolean}
function registry.define_alias(name, alias, options)
  put(aliases, name, alias, options and options.replace)
end

---@param name string
---@param parser plandb.Parser
function registry.define_parser(name, parser)
  parser.name = name
  put(parsers, name, parser, parser.replace)
end

---@param name string
---@return plandb.Command?
function registry.command(name)
  return find(commands, name)
end

---Whether a command is plandb's own, untouched by any plugin.
---@param name string
---@return boolean
function registry.is_built_in(name)
  return commands.built_in[name] or false
end

---@return string[]
function registry.command_names()
  return names_on(commands)
end

---@param name string
---@return plandb.Alias?
function registry.alias(name)
  return aliases.entries[name]
end

---@return string[]
function registry.alias_names()
  return names_on(aliases)
end

---@param name string
---@return plandb.Parser?
function registry.parser(name)
  return find(parsers, name)
end

---Those of plugins come first, so that they can claim a file before a built-in one does.
---@return plandb.Parser[]
function registry.parsers()
  local all, added = {}, 0
  for _, name in ipairs(names_on(parsers)) do
    added = added + (parsers.built_in[name] and 0 or 1)
    table.insert(all, parsers.built_in[name] and #all + 1 or added, (find(parsers, name)))
  end
  return all
end

return registry
