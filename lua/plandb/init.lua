-- require "plandb": the public face, the same for scripts, plugins and the built-in commands.
local database = require "plandb.database"
local errors = require "plandb.errors"
local registry = require "plandb.registry"

local plandb = {
  version = require("plandb.native.engine").version,
  json = require "plandb.json",
  open = database.open,
  command = registry.define_command,
  alias = registry.define_alias,
  parser = registry.define_parser,
}

---Refuses the operation under way.
---@param message string
---@param hint? string what to try instead
function plandb.refuse(message, hint)
  errors.raise("refused", message, hint)
end

---Tells the user something, on stderr, so that a command's output stays data.
---@param message string
function plandb.warn(message)
  io.stderr:write("warning: ", require("plandb.text").safe(message), "\n")
end

return plandb
