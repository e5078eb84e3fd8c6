-- require "plandb": the public face, the same for scripts, plugins and the built-in commands.
local database = require "plandb.database"
local errors = require "plandb.errors"
local registry = require "plandb.registry"

local plandb = {
  version = require("plandb.native.engine").version,
  json = require "plandb.json",
  open = database.open,
}

---@param name string one word, or a group and a word
---@param command plandb.Command
function plandb.command(name, command)
  (registry.loading_built_in and registry.define_command or require("plandb.plugins.api").command)(name, command)
end

---Refuses the operation under way.
---@param message string
---@param hint? string what to try instead
function plandb.refuse(message, hint)
  local refusal = errors.new("refused", tostring(message or "refused by a plugin"), hint and tostring(hint))
  errors.deliberate[refusal] = true
  error(refusal)
end

---Tells the user something, on stderr, so that a command's output stays data.
---@param message string
function plandb.warn(message)
  io.stderr:write("warning: ", require("plandb.text").safe(tostring(message)), "\n")
end

---Most runs need none of these, so each is loaded when it is first used. So is the rest of plugins/api.lua.
local MODULES = { exec = true, files = true, text = true, time = true, yaml = true }

return setmetatable(plandb, {
  __index = function(_, name)
    plandb[name] = MODULES[name] and require("plandb." .. name) or require("plandb.plugins.api")[name]
    return rawget(plandb, name)
  end,
})
