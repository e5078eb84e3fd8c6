-- require "plandb": the public face, the same for scripts, plugins and the built-in commands.
local database = require "plandb.runtime.database"
local errors = require "plandb.base.errors"
local registry = require "plandb.runtime.registry"

local plandb = {
  version = require("plandb.native.engine").version,
  json = require "plandb.base.json",
  open = database.open,
  warn = errors.warn,
}

---@param name string one word, or a group and a word
---@param command plandb.Command
function plandb.command(name, command)
  (registry.loading_built_in and registry.define_command or require("plandb.runtime.plugins.api").command)(
    name,
    command
  )
end

---Refuses the operation under way.
---@param message string
---@param hint? string what to try instead
function plandb.refuse(message, hint)
  local refusal = errors.new("refused", tostring(message or "refused by a plugin"), hint and tostring(hint))
  errors.deliberate[refusal] = true
  error(refusal)
end

---A searcher, as in package.searchers, for a module by the name that it had in 1.0.0.
---@param name string
---@return function? loader
local function find_released(name)
  local now = name:find("^plandb%.") and require("plandb.runtime.registry.released_modules")[name:sub(#"plandb." + 1)]
  return now and function()
    return (require("plandb." .. now))
  end or nil
end
table.insert(package.searchers, 3, find_released) -- after our own modules, and before any file

---Most runs need none of these, so each is loaded when it is first used. So is the rest of plugins/api.lua.
local MODULES = { exec = true, files = true, text = true, time = true, yaml = true }

return setmetatable(plandb, {
  __index = function(_, name)
    plandb[name] = MODULES[name] and require("plandb.base." .. name) or require("plandb.runtime.plugins.api")[name]
    return rawget(plandb, name)
  end,
})
