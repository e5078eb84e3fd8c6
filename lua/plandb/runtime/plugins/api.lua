-- What a plugin calls to register things. Each function checks its arguments, so that a mistake fails at loading.
local errors = require "plandb.base.errors"
local guard = require "plandb.runtime.plugins.guard"
local registry = require "plandb.runtime.registry"

local api = {}

local BEFORE = "add claim review complete fail cancel insert amend split decompose replan pivot"
  .. " reopen move delete block defer edit_note remove_note"
local TYPES = "string integer number boolean duration json list path"

---@param ok any
---@param message string
---@param ... any for its format
local function expect(ok, message, ...)
  if not ok then
    errors.raise("bad_request", message:format(...))
  end
end

---@param what string
---@param word any
---@param words string space-separated
local function expect_one_of(what, word, words)
  if type(word) ~= "string" or not (" " .. words .. " "):find(" " .. word .. " ", 1, true) then
    local choices = require("plandb.base.json").shapes[words].keys
    local nearest = require("plandb.base.text").nearest(tostring(word), choices)
    local hint = nearest and ("did you mean %s?"):format(nearest) or "there are: " .. table.concat(choices, ", ")
    errors.raise("bad_request", ("there is no %s '%s'"):format(what, word), hint)
  end
end

---@param name any
local function expect_command_name(name)
  local is_name = type(name) == "string" and (name:find("^%a[%w_-]*$") or name:find("^%a[%w_-]* %a[%w_-]*$"))
  expect(is_name, "'%s' cannot be a command's name: it takes one or two words", name)
  local group = name:match("^%S+")
  expect(group ~= "trust" and group ~= "plugin", "'%s' cannot be replaced or extended", group)
end

---@param name any
---@param parameter any
local function check_parameter(name, parameter)
  expect(type(parameter) == "table", 'the parameter %s must be a table, such as { type = "string" }', name)
  expect(type(name) == "string" and name:find("^%a[%w_]*$"), "a parameter needs a name of letters, digits and _")
  expect(
    not (" db json compact no_plugins help version "):find(" " .. name .. " "),
    "--%s belongs to every command",
    name
  )
  expect_one_of("type", parameter.type or "string", TYPES)
end

---@param name string
---@param command plandb.Command
function api.command(name, command)
  expect_command_name(name)
  expect(type(command) == "table" and type(command.run) == "function", "the command %s needs a run function", name)
  expect(command.render == nil or type(command.render) == "function", "the render of %s must be a function", name)
  for _, argument in ipairs(command.arguments or {}) do
    check_parameter(type(argument) == "table" and argument.name or argument, argument)
  end
  for key, option in pairs(command.options or {}) do
    check_parameter(key, option)
  end
  command.run = guard.placing("the command " .. name, command.run)
  command.render = command.render and guard.placing("the render of " .. name, command.render)
  registry.define_command(name, command)
end

---@param name string
---@param alias plandb.Alias
---@param options? {replace?: boolean}
function api.alias(name, alias, options)
  expect_command_name(name)
  local is_words = type(alias) == "table" and #alias > 0
  for _, word in ipairs(is_words and alias or {}) do
    is_words = is_words and type(word) == "string"
  end
  expect(is_words or type(alias) == "function", 'the alias %s needs a list of words, such as { "list", "--all" }', name)
  local replace = options and options.replace or is_words and alias.replace
  registry.define_alias(name, is_words and alias or guard.placing("the alias " .. name, alias), replace)
end

---@param name string
---@param parser plandb.Parser
function api.parser(name, parser)
  expect(type(name) == "string", "a parser needs a name")
  expect(type(parser) == "table" and type(parser.parse) == "function", "the parser %s needs a parse function", name)
  parser.parse = guard.placing("the parser " .. name, parser.parse)
  parser.detect = parser.detect and guard.placing("the parser " .. name, parser.detect)
  registry.define_parser(name, parser)
end

---Teaches `work --runner` an agent program.
---@param name string
---@param runner plandb.Runner
function api.runner(name, runner)
  expect(type(name) == "string" and name:find("^%a[%w_-]*$"), "a runner needs a name of letters, digits, _ and -")
  expect(type(runner) == "table" and type(runner.program) == "string", "the runner %s needs a program", name)
  for _, part in ipairs { "start", "read" } do
    expect(type(runner[part]) == "function", "the runner %s needs a %s function", name, part)
    runner[part] = guard.placing("the runner " .. name, runner[part])
  end
  registry.define_runner(name, runner)
end

---Puts a function around a command. Of several, the one registered last is outermost.
---@param name string
---@param wrapper fun(inner: fun(db: plandb.Database, args: table): any, db: plandb.Database, args: table): any
function api.wrap(name, wrapper)
  expect_command_name(name)
  expect(type(wrapper) == "function", "wrapping %s needs a function", name)
  local command, rest = require("plandb.runtime.registry.names").resolve(require("plandb.base.json").shapes[name].keys)
  expect(command and #rest == 0, "'%s' is not one command, so it cannot be wrapped", name)
  expect_command_name(command.name)
  registry.add_hook("wrap", command.name, guard.placing("the wrapper of " .. name, wrapper))
end

---Runs before an operation, outside the write lock. It may change `args`, or call plandb.refuse.
---@param operation "add"|"claim"|"review"|"complete"|"fail"|"cancel"|plandb.Adaptation
---@param hook fun(db: plandb.Database, task: table, args: table)
function api.before(operation, hook)
  expect_one_of("operation to hook named", operation == "done" and "complete" or operation, BEFORE)
  expect(type(hook) == "function", "before %s needs a function", operation)
  registry.add_hook("before", operation == "done" and "complete" or operation, hook)
end

---Runs after the commit, for each event of a type, in the process that caused it. One with a `durable` name
---sees each at least once and in order instead, whichever process caused it.
---@param event_type string or "*" for all
---@param hook fun(db: plandb.Database, event: table): number?
---@param options? {durable?: string}
function api.on(event_type, hook, options)
  expect_one_of("event", event_type, "* " .. require "plandb.runtime.plugins.event_types")
  expect(type(hook) == "function", "on %s needs a function", event_type)
  expect(options == nil or type(options) == "table", 'the options of a hook must be a table: { durable = "NAME" }')
  if api.settings(options, "durable").durable ~= nil then
    require("plandb.runtime.plugins.durable").register(event_type, hook, options.durable)
  else
    registry.add_hook("on", event_type, hook)
  end
end

---Chooses an agent's next task: it gives a task to claim it, false for none, or nil to ask the next router.
---@param name string
---@param router? fun(db: plandb.Database, agent: string, candidates: fun(): table?): table|false|nil
---@param options? {order?: "queue"|"chain"} of its candidates; with no function, it takes the first
function api.router(name, router, options)
  if type(router) == "table" and options == nil then
    router, options = nil, router
  end
  local order = options and api.settings(options, "order").order
  expect(
    type(name) == "string" and (type(router) == "function" or order and not router),
    "a router needs a name and a function"
  )
  if order then
    expect_one_of("order", order, "queue chain")
  end
  registry.add_hook("router", name, router).order = order
end

---Limits what an agent may be handed, whichever router orders the rest: it gives false for nothing now, a function
---that says whether a task is allowed, or nil for no objection.
---@param name string
---@param restriction fun(db: plandb.Database, agent: string): (fun(task: table): boolean)|false|nil
function api.restrict(name, restriction)
  expect(type(name) == "string" and type(restriction) == "function", "a restriction needs a name and a function")
  registry.add_hook("restriction", name, restriction)
end

---Decides the tasks that wait at a gate. It has no limits, and calls `pulse` now and then if it takes long. If it
---leaves some waiting, it gives the seconds after which to call it again.
---@param name string
---@param decide fun(db: plandb.Database, pulse: fun()): number?
function api.gate(name, decide)
  expect(type(name) == "string" and type(decide) == "function", "a gate needs a name and a function")
  registry.add_hook("gate", name, guard.placing("the gate " .. name, decide))
end

---Defines a flow: a function that drives a task through steps, and is run again from the top to go on.
---@param name string
---@param run fun(flow: plandb.FlowRun, input: any): any
---@param options? {check?: fun(input: any), replace?: boolean}
function api.flow(name, run, options)
  expect(type(name) == "string" and name:find("^%a[%w_-]*$"), "a flow needs a name of letters, digits, _ and -")
  expect(type(run) == "function", "the flow %s needs a function", name)
  options = api.settings(options, "check replace")
  expect(type(options.check or run) == "function", "the check of the flow %s must be a function", name)
  local is_taken, acting = require("plandb.native.scripts").names_in("plandb/flows/")[name], registry.acting_plugin()
  for _, hook in ipairs(registry.hooks) do
    local folder, own = (hook.plugin or {}).folder, (acting or {}).folder
    is_taken = is_taken or hook.kind == "flow" and hook.name == name and (folder == own or not folder)
  end
  expect(not is_taken or options.replace, "'%s' is the name of a flow; pass { replace = true } to take its place", name)
  registry.add_hook("flow", name, run)
  registry.hooks[#registry.hooks].check = options.check
end

---Says where tasks are worked on, and what they changed there. Of several, the first to give an answer counts.
---@param answers plandb.Workplace
function api.workplace(answers)
  for _, name in ipairs { "folder", "change" } do
    expect(type(answers) == "table" and type(answers[name]) == "function", "a workplace needs a %s function", name)
    registry.add_hook("workplace", name, guard.placing("the workplace", answers[name]))
  end
end

---Loads a bundled plugin.
---@param name string
---@param options? table
function api.use(name, options)
  require("plandb.runtime.plugins.loader").use(name, options)
end

---A plugin's settings, once it is sure that none is misspelt.
---@param given? table what `use` passed it
---@param names string those that it has, space-separated
---@return table
function api.settings(given, names)
  for name in pairs(given or {}) do
    expect(names ~= "", "it has no settings")
    expect_one_of("setting", name, names)
  end
  return given or {}
end

---Sets what each call of a hook may use. 0 means no limit.
---@param limits {cpu_seconds?: number, memory_mb?: number}
function api.limits(limits)
  expect(type(limits) == "table", "limits needs a table, such as { cpu_seconds = 10 }")
  guard.set_limits(limits)
end

return api
