local editing = require "plandb.runtime.plugins.editing"
local errors = require "plandb.base.errors"
local loader = require "plandb.runtime.plugins.loader"
local plandb = require "plandb"
local registry = require "plandb.runtime.registry"
local requirements = require "plandb.runtime.plugins.requirements"

local json = plandb.json

---@param value any decoded JSON
---@return string # the same as Lua source, on one line
local function literal(value)
  if type(value) == "string" then
    return (("%q"):format(value):gsub("\\\n", "\\n"))
  elseif type(value) ~= "table" then
    return value == json.null and "nil" or json.encode(value)
  end
  local parts, keys = {}, json.keys(value)
  table.sort(keys)
  for index, key in ipairs(keys) do
    local is_name = type(key) == "string" and key:find("^%a[%w_]*$") and load("local " .. key)
    parts[index] = (json.is_array(value) and "" or (is_name and key or "[" .. literal(key) .. "]") .. " = ")
      .. literal(value[key])
  end
  return #parts > 0 and "{ " .. table.concat(parts, ", ") .. " }" or "{}"
end

---@param settings string[]
---@return table
local function parse_settings(settings)
  local options = json.object()
  for _, setting in ipairs(settings) do
    local key, value = setting:match("^([%w_-]+)=(.*)$")
    if not key then
      errors.usage(("'%s' is not a setting"):format(setting), "write it as KEY=VALUE")
    end
    options[key:gsub("%-", "_")] = json.decode(json.check(value) and value or json.encode(value))
  end
  return options
end

---A plan that is out of reach starts them at the next write, so that is no failure.
---@param db plandb.Database
---@param hooks plandb.Hook[]
local function start_hooks(db, hooks)
  local ok, failure = pcall(function()
    return db:exists() and require("plandb.runtime.plugins.cursors").enrol(db, hooks)
  end)
  if not ok then
    errors.warn("its hooks start only with the next write: " .. errors.public(errors.from(failure)).message)
  end
end

---Enabling a plugin again replaces all its settings, and one that goes unnoticed may have been its whole point.
---@param existing string the line that enabled it
---@param options table the new ones
---@return string[] # those that it had and has no longer, as they were given
---@return string[] # likewise, those that have another value now
local function lost_settings(existing, options)
  local chunk = load("return " .. (existing:match("^[^,]*, ({.*})%)%s*$") or "{}"), "settings", "t", {})
  local lost, replaced = {}, {}
  local ok, old = pcall(chunk or error)
  for key, value in pairs(ok and old or {}) do
    local written = type(value) == "string" and value or json.encode(value)
    if literal(value) ~= literal(options[key] == nil and json.null or options[key]) then
      table.insert(options[key] == nil and lost or replaced, ("%s=%s"):format(key, plandb.text.shell_word(written)))
    end
  end
  table.sort(lost)
  table.sort(replaced)
  return lost, replaced
end

plandb.command("plugin enable", {
  summary = "Switch a bundled plugin on for this project",
  description = "It writes one line to .plandb/plugins/NAME.lua, and trusts only that.\n"
    .. "Again, it replaces all the settings.\n"
    .. "The plan then requires one that can refuse work, wherever its tasks are claimed or completed.",
  group = "Lua",
  local_only = true,
  arguments = {
    { name = "name", required = true, help = "The plugin; plandb plugin list names them" },
    { name = "settings", type = "list", rest = true, help = "KEY=VALUE, where a value is JSON or text" },
  },

  run = function(db, args)
    local options, file = parse_settings(args.settings or {}), args.name .. ".lua"
    local known = #registry.hooks
    plandb.use(args.name, options) -- bad settings must not reach a file, where they would block every write
    local existing, path = editing.read(db, file)
    if existing and not editing.only_uses(existing, args.name) then
      errors.raise("conflict", path .. " exists, and holds code of its own", "edit that file, or remove it")
    end
    local line = ('require("plandb").use(%q, %s)\n'):format(args.name, literal(options))
    local report = editing.write(db, args.name, file, line)
    local lost, replaced = lost_settings(existing or "", options)
    report.replaced = replaced[1] and replaced
    if lost[1] then
      plandb.warn(
        ("%s no longer has %s; enable it with all that it should have"):format(args.name, table.concat(lost, " "))
      )
    end
    if loader.has_rule_after(known) then
      requirements.add(db, args.name)
    end
    if registry.has_durable then
      start_hooks(db, table.move(registry.hooks, known + 1, #registry.hooks, 1, {}))
    end
    return report
  end,

  render = function(report)
    local lines = { editing.render("enabled")(report) }
    if report.replaced then
      lines[#lines + 1] = "this replaced " .. table.concat(report.replaced, " ")
      lines[#lines + 1] = report.name == "cron" and "for several schedules, give jobs='[{...}, {...}]'" or nil
    end
    return table.concat(lines, "\n")
  end,
})
