-- The command line: words in, text or JSON out, and an exit status.
local command_line = require "plandb.runtime.registry.command_line"
local dispatch = require "plandb.runtime.database.dispatch"
local errors = require "plandb.base.errors"
local invocation = require "plandb.base.invocation"
local output = require "plandb.frontends.cli.output"
local parameters = require "plandb.runtime.registry.parameters"
local plandb = require "plandb"
local plugins = require "plandb.runtime.plugins"
local registry = require "plandb.runtime.registry"
local stdout = require "plandb.base.stdout"

local cli = { launch = invocation } -- where commands that were ejected from 1.0.0 look for it

---A command that `forwards` takes another command's line. The function refuses that command, or gives the name that
---becomes the first argument.
---@class plandb.Command
---@field forwards? fun(target: plandb.Command?, word: string): string

---@param words string[]
---@return plandb.Command? command nil if the words name only a group
---@return string[] rest
local function resolve(words)
  local command, rest = registry.named_exactly(words)
  if command then
    return command, rest
  end
  return require("plandb.runtime.registry.names").resolve(words)
end

---Reads a line such as `what-if cancel ID --cascade`, where all but the first word is another command's line.
---@param command plandb.Command
---@param words string[] after its name
---@param globals plandb.Globals
---@return table given
local function parse_forwarded(command, words, globals)
  words = command_line.leading_globals(words, globals)
  if not words[1] or globals.help then
    return {}
  end
  local target, rest = resolve(words)
  local name = command.forwards(target, words[1])
  local given = command_line.parse(target, rest, globals)
  if not globals.help then
    given = parameters.check(target, given, command_line.label)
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
    words = command_line.inner_globals(words, globals)
  end
  if globals.help and #words == 1 then -- a group's help, not that of its default command
    return registry.command("help"), { topic = words }
  end
  local command, rest
  if #words > 0 then
    command, rest = resolve(words)
  end
  local given = command and command.forwards and parse_forwarded(command, rest, globals)
    or command_line.parse(command, rest and table.move(rest, command and 1 or 2, #rest, 1, {}) or {}, globals)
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

---A task's worktree is cleared away once its work has landed, and the agent's shell may still stand in it.
local function leave_cleared_worktree()
  local home = (os.getenv("PWD") or ""):match("^(/.-)/%.plandb/worktrees/")
  if home and not require("plandb.native.files").real(".") then
    require("plandb.native.system").chdir(home)
  end
end

---@param argv string[]
---@param globals plandb.Globals filled in as they are read, so that an error is printed in the form asked for
---@return integer status
local function run(argv, globals)
  local assignment = os.getenv("PLANDB_TASK_ID") and require "plandb.frontends.common.assignment"
  if assignment then
    require("plandb.base.pulse").beat()
  end
  local words = command_line.leading_globals(argv, globals)
  leave_cleared_worktree()
  load_plugins(words, globals)
  local is_read, command, given = pcall(choose_command, words, globals)
  if not is_read then
    command, given = choose_command(require "plandb.frontends.cli.dry_run"(words, command), globals)
  end
  local db <close> = plandb.open(globals.db, { create = command.creates, lazy = true })
  local _ <close> = registry.has_durable and require("plandb.runtime.plugins.durable").after_command(db)
  local job = assignment and assignment.current()
  if job and os.getenv("PLANDB_CONFINED") then
    require "plandb.frontends.cli.confine"(job, command, given, globals)
  end
  if job then
    command, given = assignment.assume(job, db, command, given)
  end
  invocation.program, invocation.db, invocation.no_plugins = argv[0], globals.db, globals.no_plugins
  local args = parameters.check(command, given, command_line.label)
  if command.shortens and not output.is_json(globals) then
    args.limit = args.limit or not args.all and command.shortens or nil
  end
  local data = dispatch.invoke(db, command, args, not output.is_json(globals))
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
