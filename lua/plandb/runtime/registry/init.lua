-- The commands, aliases, plan parsers and runners that exist. Built-in ones register like any plugin's, but each is
-- loaded only when it is first asked for: commands/task/claim.lua holds the command "task claim".
local errors = require "plandb.base.errors"
local scripts = require "plandb.native.scripts"

local registry = {
  ---In the order of their registration.
  ---@type plandb.Hook[]
  hooks = {},
  ---True while a built-in's own file runs.
  loading_built_in = false,
}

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
---@field own? boolean a task that is by default the caller's own
---@field trailing? boolean with `rest`: after its first word, words that look like options are its own too
---@field rest? boolean a last positional list, which takes all the words that are left

---@class plandb.Command
---@field name? string set by the registry
---@field summary string one line
---@field description? string more, for its --help
---@field example? string a command line, for its --help and for a caller who gets it wrong
---@field group? string its heading in the help
---@field arguments? plandb.Parameter[]
---@field options? table<string, plandb.Parameter>
---@field run fun(db: plandb.Database, args: table): any returns data, and prints nothing
---@field render? fun(data: any, args: table): string the text for people and models
---@field raw? boolean `render` gives exact bytes, which are made safe only for a terminal
---@field succeeded? fun(data: any): boolean whether the exit status is 0
---@field writes? boolean
---@field destructive? boolean it may take away or overwrite something
---@field creates? boolean it may create the database
---@field local_only? boolean not for remote callers
---@field streams? boolean `run` returns an iterator, and each of its items is printed as it comes
---@field hidden? boolean help leaves it out
---@field silent? boolean it prints by itself, if at all
---@field cuts? boolean its text cuts long lists; where only that will be shown, `run` gets `args.will_cut`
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

---@alias plandb.HookKind "before"|"on"|"durable"|"restriction"|"router"|"wrap"|"gate"|"workplace"|"flow"

---@class plandb.Hook
---@field kind plandb.HookKind
---@field name string the operation, event type, router, gate or command
---@field body? function a router that takes its first candidate has none
---@field order? string of a router's candidates
---@field durable? string the name that a durable one goes by
---@field check? function a flow's
---@field plugin? plandb.Plugin nil if a script registered it

---One kind of named thing. A name's slot holds its entry, or `true` for a built-in that is not loaded yet.
---@class plandb.Shelf
---@field kind string
---@field folder? string of its built-ins
---@field slots table<string, table|function|true>
---@field owners table<string, string> for those that are not built in

---@param kind string
---@param folder string
---@return plandb.Shelf
local function new_shelf(kind, folder)
  local function is_built_in(_, name)
    return type(name) == "string" and scripts.has("plandb/" .. folder .. "/", name) or nil
  end
  return { kind = kind, folder = folder, slots = setmetatable({}, { __index = is_built_in }), owners = {} }
end

---A step asks for one or two names, so the built-ins get their slots only when all are listed, or one may be taken.
---@param shelf plandb.Shelf
---@return table slots
local function filled(shelf)
  if getmetatable(shelf.slots) then
    setmetatable(shelf.slots, nil)
    for name in pairs(scripts.names_in("plandb/" .. shelf.folder .. "/")) do
      shelf.slots[name] = shelf.slots[name] or true
    end
  end
  return shelf.slots
end

local commands = new_shelf("command", "commands")
local parsers = new_shelf("parser", "formats/parsers")
local runners = new_shelf("runner", "runners")
local aliases = { kind = "alias", slots = require "plandb.runtime.registry.aliases", owners = {} }

---The commands that came after 1.0.0. Users' plugins and abbreviations may have had their names first, and keep them.
local NEWCOMERS = {
  diff = true,
  ["diff read"] = true,
  ["events deliver"] = true,
  ["events forget"] = true,
  logs = true,
  ["logs read"] = true,
  report = true,
  restore = true,
  signal = true,
  ["serve-files"] = true,
  ["session-hook"] = true,
  ["token create"] = true,
  ["token list"] = true,
  ["token revoke"] = true,
  ["task activity"] = true,
  ["task needs"] = true,
  ["task titles"] = true,
  ["task answer"] = true,
  ["task block"] = true,
  ["task defer"] = true,
  ["task delete"] = true,
  ["task move"] = true,
  ["task reopen"] = true,
  ["note edit"] = true,
  ["note rm"] = true,
}

---@param name string
---@return boolean
local function yields(name)
  return NEWCOMERS[name] == true and not commands.owners[name]
end

---The plugin that is loading, and how to take back what it has registered so far.
---@type plandb.Plugin?, function[]?
local acting, journal

---@param shelf plandb.Shelf
---@param name string
---@return any
local function find(shelf, name)
  if shelf.slots[name] == true then
    local module = ("plandb/%s/%s"):format(shelf.folder, name):gsub("[/ ]", ".")
    local outer = registry.loading_built_in
    registry.loading_built_in = true
    local ok, problem = pcall(require, module)
    registry.loading_built_in = outer
    if not ok then
      error(problem, 0)
    end
  end
  return shelf.slots[name]
end

---@param shelf plandb.Shelf
---@return string[] sorted
local function names_on(shelf)
  local names = {}
  for name in pairs(filled(shelf)) do
    names[#names + 1] = name
  end
  table.sort(names)
  return names
end

---Records something that the loading plugin did.
---@param kind string
---@param name string
---@param undo function
---@param replaces? string
function registry.note(kind, name, undo, replaces)
  if acting then
    table.insert(acting.registered, { kind = kind, name = name, replaces = replaces })
    journal[#journal + 1] = undo
  end
end

---Takes away the newcomers of a group whose word a plugin uses, or they would hide its arguments.
---@param group string
---@return function undo
local function clear_group(group)
  local cleared = {}
  for name in pairs(NEWCOMERS) do
    if group ~= "task" and name:match("^(%S+) ") == group and yields(name) then
      cleared[name], commands.slots[name] = filled(commands)[name], nil
    end
  end
  return function()
    for name, entry in pairs(cleared) do
      commands.slots[name] = entry
    end
  end
end

---Takes a name, which commands and aliases share.
---@param shelf plandb.Shelf
---@param name string
---@param entry any
---@param replace? boolean
local function put(shelf, name, entry, replace)
  if registry.loading_built_in then
    shelf.slots[name] = entry
    return
  end
  local rival = shelf == commands and aliases or shelf == aliases and commands or shelf
  local holder = filled(shelf)[name] and shelf or filled(rival)[name] and rival or shelf
  local old, old_owner = holder.slots[name], holder.owners[name]
  local replaces = old and ("the %s %s"):format(old_owner or "built-in", holder.kind)
  if old and not replace and not (holder == commands and yields(name)) then
    errors.raise("conflict", ("'%s' is the name of %s"):format(name, replaces), "pass replace = true to take its place")
  end
  holder.slots[name], holder.owners[name] = nil, nil
  shelf.slots[name], shelf.owners[name] = entry, acting and acting.name .. " plugin's" or "script's"
  local restore_group = clear_group(name:match("^task (.*)") or name)
  registry.note(shelf.kind, name, function()
    restore_group()
    shelf.slots[name], shelf.owners[name] = nil, nil
    holder.slots[name], holder.owners[name] = old, old_owner
  end, replaces)
end

---@param name string one word, or a group and a word
---@param command plandb.Command
function registry.define_command(name, command)
  local is_short = not commands.slots[name] and commands.slots["task " .. name]
  if is_short and (command.replace or not yields("task " .. name)) then -- which is what that word means
    name = "task " .. name
  end
  command.name, command.arguments, command.options = name, command.arguments or {}, command.options or {}
  put(commands, name, command, command.replace)
end

---@param name string
---@param alias plandb.Alias
---@param replace? boolean
function registry.define_alias(name, alias, replace)
  if not replace and commands.slots["task " .. name] and not yields("task " .. name) then
    errors.raise("conflict", ("'%s' is short for task %s"):format(name, name), "pass replace = true to take its place")
  end
  put(aliases, name, alias, replace)
end

---@param name string
---@param parser plandb.Parser
function registry.define_parser(name, parser)
  parser.name = name
  put(parsers, name, parser, parser.replace)
end

---@param name string
---@param runner plandb.Runner
function registry.define_runner(name, runner)
  runner.name = name
  put(runners, name, runner, runner.replace)
end

---@param kind "before"|"on"|"restriction"|"router"|"wrap"
---@param name string
---@param body? function
---@return plandb.Hook
function registry.add_hook(kind, name, body)
  table.insert(registry.hooks, { kind = kind, name = name, body = body, plugin = acting })
  registry.note(kind, name, function()
    table.remove(registry.hooks)
  end)
  return registry.hooks[#registry.hooks]
end

---Runs `load` with its registrations put down to a plugin. They are taken back if it gives a problem.
---@generic T
---@param plugin plandb.Plugin
---@param load fun(): T?
---@return T? problem
function registry.on_behalf_of(plugin, load)
  local outer, outer_journal = acting, journal
  acting, journal = plugin, journal or {}
  local mark = #journal
  local ok, problem = pcall(load)
  while problem and #journal > mark do
    table.remove(journal)()
  end
  plugin.registered = problem and {} or plugin.registered
  acting, journal = outer, outer_journal
  return not ok and errors.from(problem).message or problem
end

---@return plandb.Plugin? # the one that is loading
function registry.acting_plugin()
  return acting
end

---@param name string
---@return plandb.Command?
function registry.command(name)
  return find(commands, name)
end

---The command whose own name the words begin with.
---@param words string[] at least one
---@return plandb.Command?
---@return string[] rest the words after its name
function registry.named_exactly(words)
  local pair = words[2] and words[1] .. " " .. words[2]
  local member = pair and find(commands, pair)
  local command = member or not (pair and aliases.slots[pair]) and find(commands, words[1]) or nil
  return command, table.move(words, member and 3 or 2, #words, 1, {})
end

---Whether a command is plandb's own, neither replaced nor wrapped.
---@param name string
---@return boolean
function registry.is_built_in(name)
  for _, hook in ipairs(registry.hooks) do
    if hook.kind == "wrap" and hook.name == name then
      return false
    end
  end
  return commands.slots[name] ~= nil and not commands.owners[name]
end

---Whether a plugin brought a command that plandb does not have.
---@param name string
---@return boolean
function registry.is_added(name)
  return commands.owners[name] ~= nil
    and (NEWCOMERS[name] or not scripts.source("commands", name:gsub(" ", "/") .. ".lua"))
end

---Whether a word names a built-in that an abbreviation means only if it can mean nothing older.
---@param word string a command, a member of `task`, or a group
---@return boolean
function registry.is_newcomer(word)
  local name = commands.slots[word] and word or "task " .. word
  if commands.slots[name] then
    return yields(name)
  end
  for member in pairs(filled(commands)) do
    if member:match("^(%S+) ") == word and not yields(member) then
      return false
    end
  end
  return true
end

---@return string[]
function registry.command_names()
  return names_on(commands)
end

---@param name string
---@return plandb.Alias?
function registry.alias(name)
  return aliases.slots[name]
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
    added = added + (parsers.owners[name] and 1 or 0)
    table.insert(all, parsers.owners[name] and added or #all + 1, (find(parsers, name)))
  end
  return all
end

---@param name string
---@return plandb.Runner?
function registry.runner(name)
  return find(runners, name)
end

---@return string[]
function registry.runner_names()
  return names_on(runners)
end

return registry
