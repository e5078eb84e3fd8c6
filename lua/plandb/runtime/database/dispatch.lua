-- Running a command. Every interface comes through here.
local errors = require "plandb.base.errors"
local parameters = require "plandb.runtime.registry.parameters"
local registry = require "plandb.runtime.registry"

local dispatch = {}

---@param db plandb.Database
---@param command plandb.Command
---@param args table already checked
---@param will_cut? boolean the caller shows only the start of a long list, as the command's text does
---@return any data
function dispatch.invoke(db, command, args, will_cut)
  if args.agent_id or args.project_id then
    db = db:with { agent = args.agent_id, project = args.project_id }
  end
  local run = command.run
  local wraps = registry.hooks[1] and require("plandb.runtime.plugins.hooks").matching(db, "wrap", command.name)
  for _, wrap in ipairs(wraps or {}) do
    will_cut = will_cut and wrap.plugin and wrap.plugin.source == "bundled" -- any other may read all the data
    local inner = run
    run = function(wrapped_db, wrapped_args)
      return wrap.body(inner, wrapped_db or db, wrapped_args or args)
    end
  end
  args.will_cut = will_cut and command.cuts or nil
  return run(db, args)
end

---@param db plandb.Database
---@param name string as on the command line: "go", "task claim", "claim", or an alias
---@param given table
---@param will_cut? boolean
---@return any data
function dispatch.run(db, name, given, will_cut)
  local command = registry.command(name)
  if not command then
    local words, rest = {}, nil
    for word in name:gmatch("%S+") do
      words[#words + 1] = word
    end
    if #words > 0 then
      command, rest = require("plandb.runtime.registry.names").resolve(words)
    end
    if not command then
      errors.usage(("'%s' is not a command"):format(name), "plandb help --all")
    end
    given =
      require("plandb.base.json").merge(require("plandb.runtime.registry.command_line").parse(command, rest), given)
  end
  return dispatch.invoke(db, command, parameters.check(command, given), will_cut)
end

return dispatch
