local plandb = require "plandb"
local plugins = require "plandb.runtime.plugins"
local requirements = require "plandb.runtime.plugins.requirements"
local sources = require "plandb.runtime.plugins.shipped"
local style = require "plandb.views.style"
local text = require "plandb.base.text"

local json = plandb.json

---@param plugin table
---@return string
local function describe(plugin)
  local parts = {}
  for index, entry in ipairs(plugin.registered) do
    parts[index] = ("%s %s%s"):format(
      entry.kind,
      entry.name,
      entry.replaces and " (replaces " .. entry.replaces .. ")" or ""
    )
  end
  local head = ("%s  %s, %s  %s"):format(
    style.paint("bold", text.line(plugin.name)),
    plugin.source,
    plugin.status,
    text.line(plugin.path)
  )
  return style.join("\n    ", head, plugin.error, table.concat(parts, ", "))
end

---@param db plandb.Database
---@return {name: string, met: boolean}[]
local function required_by(db)
  local loaded, required = "/" .. (db:scope_of_plugins().loaded or ""), {}
  local is_in_reach, names = pcall(requirements.list, db)
  for index, name in ipairs(is_in_reach and names or {}) do
    required[index] = json.record("name met", { name = name, met = loaded:find("/" .. name .. "/", 1, true) ~= nil })
  end
  return required
end

---@param required {name: string, met: boolean}[]
---@return string
local function describe_required(required)
  local lines = { "required by the plan, until plandb plugin disable NAME:" }
  for _, plugin in ipairs(required) do
    table.insert(lines, text.line(plugin.name) .. (plugin.met and "" or "  not loaded here"))
  end
  return table.concat(lines, "\n  ")
end

plandb.command("plugin list", {
  summary = "List the plugins: what is loaded, from where, what it replaced, and what else is bundled",
  group = "Lua",
  local_only = true,

  run = function(db)
    db:scope_of_plugins()
    local found, available = {}, {}
    for index, plugin in ipairs(plugins.all) do
      found[index] = json.record("name source path status error registered", json.merge({}, plugin))
    end
    for _, name in ipairs(sources.bundled_names()) do
      available[#available + 1] = not plugins.is_loaded(name) and { name = name, summary = sources.summary(name) }
        or nil
    end
    return json.record(
      "plugins available required",
      { plugins = found, available = available, required = required_by(db) }
    )
  end,

  render = function(report)
    local lines, rows = {}, {}
    for index, plugin in ipairs(report.plugins) do
      lines[index] = describe(plugin)
    end
    for index, bundled in ipairs(report.available) do
      rows[index] = { bundled.name, bundled.summary }
    end
    return style.join(
      "\n\n",
      #lines > 0 and table.concat(lines, "\n") or "no plugins are loaded",
      #report.required > 0 and describe_required(report.required),
      #rows > 0 and "bundled, for plandb plugin enable NAME:\n" .. style.columns(rows, "  ")
    )
  end,
})
