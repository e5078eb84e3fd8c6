-- Running a command for a caller who is not at this machine's command line: nothing that runs code or takes a path.
local dispatch = require "plandb.runtime.database.dispatch"
local errors = require "plandb.base.errors"
local json = require "plandb.base.json"
local names = require "plandb.runtime.registry.names"
local parameters = require "plandb.runtime.registry.parameters"
local registry = require "plandb.runtime.registry"
local rights = require "plandb.frontends.server.rights"

local remote = {}

---The parameters that a remote caller may give.
---@param command plandb.Command
---@return table<string, plandb.Parameter>
function remote.parameters(command)
  local allowed = {}
  for name, parameter in pairs(parameters.of(command)) do
    allowed[name] = parameter.type ~= "path" and parameter or nil
  end
  return allowed
end

---@param command plandb.Command
---@return boolean
function remote.offers(command)
  for _, parameter in pairs(parameters.of(command)) do
    if parameter.type == "path" and parameter.required then
      return false
    end
  end
  return not (command.local_only or command.streams or command.silent)
end

---@return plandb.Command[] by name
function remote.commands()
  local offered = {}
  for _, name in ipairs(registry.command_names()) do
    offered[#offered + 1] = remote.offers(registry.command(name)) and registry.command(name) or nil
  end
  return offered
end

---@param what string
local function refuse_path(what)
  errors.raise(
    "refused",
    what .. " is a path on the server, which only its own command line may give",
    "send the content instead"
  )
end

---@param name string
---@return string[] words
local function words_of(name)
  local words = {}
  for word in name:gmatch("[^%s/]+") do
    words[#words + 1] = word
  end
  if not words[1] or not name:find("^%a[%w_ /-]*$") or name:find("[ /]%-") then
    errors.raise(
      "not_found",
      ("'%s' is not a command's name"):format(name),
      "give the name alone, and its arguments by name"
    )
  end
  local group, member = words[1]:match("^(%a+)[_-](.+)$") -- task_claim, where a space is awkward
  if
    #words == 1
    and group
    and not registry.command(words[1])
    and not registry.command("task " .. words[1]:gsub("_", "-"))
  then
    return #names.members(group) > 0 and { group, (member:gsub("_", "-")) } or words
  end
  return words
end

---@param name string a command or an alias, as on the command line; "/" or "_" may stand for the space
---@return plandb.Command
---@return table preset the arguments that an alias brings
function remote.resolve(name)
  local ok, command, rest = pcall(names.resolve, words_of(name))
  if not (ok and command) then
    local failure =
      errors.from(command or errors.new("not_found", ("'%s' is a group of commands"):format(name), "name one of them"))
    errors.raise(failure.usage and "not_found" or failure.code, failure.message, failure.hint)
  elseif not remote.offers(command) then
    errors.raise(
      "refused",
      command.name .. " is local only: it runs code or takes a path on the server",
      "run it on the server's own command line"
    )
  end
  for _, word in ipairs(rest) do
    if word:find("^%-%-?[%w_-]*file") and not word:find("^%-%-?files") then -- parsing would read it
      refuse_path(word)
    end
  end
  return command, rest[1] and require("plandb.runtime.registry.command_line").parse(command, rest) or {}
end

---The members of a request's JSON object, each of which keeps its exact text.
---@param text string
---@param position? integer where the object starts, in text that has been checked
---@return table
function remote.arguments(text, position)
  if not position then
    local ok, problem, at = json.check(text)
    if not ok then
      errors.raise(
        problem:find("^nested") and "limit" or "bad_request",
        ("the body is not valid JSON: %s, at byte %d"):format(problem, at),
        "send one JSON object"
      )
    end
  end
  if not text:find("^%s*{", position) then
    errors.raise("bad_request", "the arguments must be a JSON object", 'send them by name, as in {"title": "..."}')
  end
  local given = {}
  for key, first, last in json.members(text, position) do
    local member = text:sub(first, last)
    if member ~= "null" then
      json.attach(given, key, member)
    end
  end
  return given
end

---Later sources win, under whichever of its names each gives an argument.
---@param command plandb.Command
---@param ... table
---@return table
function remote.combine(command, ...)
  local given = {}
  for _, source in ipairs { ... } do
    for _, key in ipairs(json.keys(source)) do
      json.carry(given, source, key, parameters.lookup(parameters.of(command), key) or key)
    end
  end
  return given
end

---@param db plandb.Database
---@param command plandb.Command from `resolve`
---@param given table
---@param will_cut? boolean
---@return any data
---@return table args
function remote.run(db, command, given, will_cut)
  local args = parameters.check(command, given)
  for name, parameter in pairs(parameters.of(command)) do
    if parameter.type == "path" and args[name] ~= parameter.default then
      refuse_path(name)
    end
  end
  local names_caller = parameters.of(command).agent_id == parameters.common.agent_id -- in `list` it is a filter
  if db.bearer and args.agent_id and names_caller then
    rights.check_name(db.bearer, args.agent_id)
  end
  if command.creates and not db:exists() then
    if db.path:find("^/[^/]*$") then -- where an editor starts a server that was told of no folder
      errors.raise(
        "refused",
        "the server runs in /, which is no place for a plan",
        "start it with --db FILE, or in the project's folder"
      )
    end
    require("plandb").open(db.path, { create = true }):close()
  end
  return dispatch.invoke(db, command, args, will_cut), args
end

return remote
