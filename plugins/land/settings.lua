-- The settings of the land plugin, checked, and with their defaults.

---@param command any
---@return boolean
local function is_command(command)
  return command == nil or type(command) == "string" and command:find("%S") or type(command) == "table" and command[1]
end

---@param options table
---@return land.Settings
return function(options)
  local settings = require "worktree.settings"(options)
  for _, name in ipairs { "check", "setup" } do
    settings[name] = type(options[name]) == "boolean" and tostring(options[name]) or options[name] -- check=true
    assert(is_command(settings[name]), name .. " must be a command, as in check='make test'")
  end

  settings.target, settings.timeout = options.target or "plandb/landed", options.timeout or 3600
  local target = settings.target
  assert(
    type(target) == "string" and target:find("^%w[%w_/.-]*$") and not target:find("[./][./]") and target:find("[^./]$"),
    "target must be a branch's name, as main is"
  )
  assert(
    options.remote == nil or type(options.remote) == "string" and options.remote:find("^[^-]"),
    "remote must be a remote's name, as origin is"
  )
  assert(type(settings.timeout) == "number" and settings.timeout > 0, "timeout must be a number of seconds")

  settings.copy = {}
  local listed = type(options.copy) == "table" and table.concat(options.copy, "\n")
    or tostring(options.copy or ""):gsub(", *", "\n")
  for path in listed:gmatch("[^\n]+") do
    path = path:gsub("^%./", ""):gsub("/+$", "")
    assert(
      path:find("^[^/]") and not ("/" .. path .. "/"):find("/%.%.?/"),
      "copy takes paths inside the repository, as in copy=.env"
    )
    table.insert(settings.copy, path)
  end
  return settings
end
