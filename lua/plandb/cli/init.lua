-- The command line: words in, text or JSON out, and an exit status.
local cli_options = require "plandb.cli.options"
local dispatch = require "plandb.dispatch"
local errors = require "plandb.errors"
local names = require "plandb.names"
local output = require "plandb.cli.output"
local parameters = require "plandb.parameters"
local plandb = require "plandb"
local plugins = require "plandb.plugins"
local registry = require "plandb.registry"
local stdout = require "plandb.stdout"

local cli = {
  ---How this process was started, for a server that starts copies of itself.
  ---@type {program: string, db?: string, no_plugins?: boolean}
  launch = nil,
}

---A command that `forwards` takes another command's line. The function refuses that command, or gives the name that
---becomes the first argument.
---@class plandb.Command
---@field forwards? fun(target: plandb.Command?, word: string): string

---Reads a line such as `what-if cancel ID --cascade`, where all but the first word is another command's line.
---@param command plandb.Command
---@param words string[] after its name
---@param globals plandb.Globals
---@return table given
local function parse_forwarded(command, words, globals)
  words = cli_options.leading_globals(words, globals)
  if not words[1] or globals.help then
    return {}
  end
  local target, rest = names.resolve(words)
  local name = command.forwards(target, words[1])
  local given = cli_options.parse(target, rest, globals)
  if not globals.help then
    given = parameters.check(target, given, cli_options.label)
  end
  given[command.arguments[1].name] = name
  return given
end

---@param words string[] after the leading global options
---@param globals plandb.Globals
---@return plandb.Command
---@return table given
local function choose_command(words, globals)
  if words[2] and not (registry.command(words[1]) or registry.command("task " .. words[1])) then
    words = cli_options.inner_globals(words, globals)
  end
  if globals.help and #words == 1 then -- a group's help, not that of its default command
    return registry.command("help"), { topic = words }
  end
  local command, rest
  if #words > 0 then
    command, rest = names.resolve(words)
  end
  local given = command and command.forwards and parse_forwarded(command, rest, globals)
    or cli_options.parse(command, rest and table.move(rest, command and 1 or 2, #rest, 1, {}) or {}, globals)
  if globals.version then
    return registry.command("version"), {}
  elseif globals.help or (rest and not command) then
    return registry.command("help"), { topic = { command and command.name or rest and rest[1] }, all = given.all }
  elseif command then
    return command, given
  end
  local has_plan = plandb.open(globals.db, { lazy = true }):exists()
  return registry.command(has_plan and "status" or "help"), given
end

---Plugins can define the command, so they load before its line can be parsed: this looks ahead for what they need.
---@param words string[] after the leading global options
---@param globals plandb.Globals
local function load_plugins(words, globals)
  local path, disabled, wants_json = globals.db, globals.no_plugins, output.is_json(globals)
  for index, word in ipairs(words) do
    if word == "--" then
      break
    end
    path = word == "--db" and words[index + 1] or word:match("^%-%-db=(.*)") or path
    disabled = disabled or word == "--no-plugins"
    wants_json = wants_json or word == "--json"
  end
  -- These are how a bad plugin is dealt with, so none may run first.
  local manages = words[1] == "trust" or words[1] == "plugin" and words[2] and words[2]:find("^[de]")
  -- A shell reads this script as it starts, in whatever folder, where no notice about plugins is wanted.
  disabled = disabled or words[1] == "completion" and #words == 2
  plugins.enabled, stdout.is_guarded, stdout.carries_json = not (disabled or manages), true, wants_json
  if plugins.enabled then
    plugins.load((require("plandb.native.engine").locate(path)))
  end
end

---@param argv string[]
---@param globals plandb.Globals filled in as they are read, so that an error is printed in the form asked for
---@return integer status
local function run(argv, globals)
  local assignment = os.getenv("PLANDB_TASK_ID") and require "plandb.assignment"
  if assignment then
    assignment.pulse()
  end
  local words = cli_options.leading_globals(argv, globals)
  load_plugins(words, globals)
  local command, given = choose_command(words, globals)
  local db <close> = plandb.open(globals.db, { create = command.creates, lazy = true })
  local job = assignment and assignment.current()
  if job and os.getenv("PLANDB_CONFINED") then
    require "plandb.runner.confine"(job, command, given, globals)
  end
  if job then
    command, given = assignment.assume(job, db, command, given)
  end
  cli.launch = { program = argv[0], db = globals.db, no_plugins = globals.no_plugins }
  local args = parameters.check(command, given, cli_options.label)
  if command.shortens and not output.is_json(globals) then
    args.limit = args.limit or not args.all and command.shortens or nil
  end
  local data = dispatch.invoke(db, command, args)
  if command.silent then
    return 0
  elseif not command.streams then
    output.reply(command, data, args, globals)
    return (not command.succeeded or command.succeeded(data)) and 0 or 1
  end
  for item in data do
    if not output.reply(command, item, args, globals) then
      break
    end
  end
  return 0
end

---@param argv string[]
---@return integer status
function cli.main(argv)
  local globals = {}
  local ok, outcome = pcall(run, argv, globals)
  if ok then
    return outcome
  end
  for _, word in ipairs(argv) do -- parsing may have stopped short of it
    globals.json = globals.json or word == "--json"
  end
  local failure = errors.from(outcome)
  output.failure(failure, globals)
  return failure.usage and 2 or 1
end

return cli
