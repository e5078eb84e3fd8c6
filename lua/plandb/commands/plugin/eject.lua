local editing = require "plandb.runtime.plugins.editing"
local errors = require "plandb.base.errors"
local plandb = require "plandb"
local registry = require "plandb.runtime.registry"
local sources = require "plandb.runtime.plugins.shipped"

---@param name string
---@return string?
local function command_source(name)
  local source = sources.replacement("command", name) or sources.replacement("command", "task " .. name)
  if source and (name:find("^trust") or name:find("^plugin")) then
    errors.raise("refused", ("'%s' cannot be replaced"):format(name), "plandb plugin eject go, for example, can")
  end
  return source
end

local COMPUTED_ALIAS = [[
local built_in = require("plandb.runtime.registry").alias(%q)

-- It gets the words after its name, and gives the whole new line.
require("plandb").alias(%q, function(words)
  return built_in(words)
end, { replace = true })
]]

---@param name string
---@return string?
local function alias_source(name)
  local words = registry.alias(name)
  if type(words) == "table" then
    return ('require("plandb").alias(%q, { "%s" }, { replace = true })\n'):format(name, table.concat(words, '", "'))
  end
  return words and COMPUTED_ALIAS:format(name, name)
end

---A bundled plugin takes its settings as `...`; a file of one's own has them written in.
---@param name string
---@param existing? string the line that enabled it
---@return string?
local function plugin_source(name, existing)
  local ok, source = pcall(sources.bundled, name)
  local settings = existing and existing:match("^[^,]*, ({.*})%)%s*$") or "{}"
  local written = settings:gsub("%%", "%%%%")
  return ok and source:gsub("%.%.%. or {}", written, 1):gsub("settings%(%.%.%.", "settings(" .. written, 1) or nil
end

local FINDERS = {
  command = command_source,
  parser = function(name)
    return sources.replacement("parser", name)
  end,
  runner = function(name)
    return sources.replacement("runner", name)
  end,
  plugin = plugin_source,
  alias = alias_source,
}
local KINDS = { "command", "parser", "runner", "plugin", "alias" }

plandb.command("plugin eject", {
  summary = "Copy a built-in command, parser, runner, alias or bundled plugin into the project, to edit",
  group = "Lua",
  local_only = true,
  arguments = {
    { name = "name", type = "list", rest = true, required = true, help = "Such as go, task claim or yaml" },
  },
  options = { kind = { choices = KINDS, help = "Which is meant, when two share the name" } },

  run = function(db, args)
    local name = table.concat(args.name, " ")
    local file = name:gsub("[^%w_-]", "-") .. ".lua"
    local existing, path = editing.read(db, file)
    for _, kind in ipairs(args.kind and { args.kind } or KINDS) do
      local source = FINDERS[kind](name, existing)
      if source and existing and not (kind == "plugin" and editing.only_uses(existing, name)) then
        errors.raise("conflict", path .. " exists already", "edit that file, or remove it first")
      elseif source then
        for module, code in pairs(sources.modules_of(source)) do
          if not editing.read(db, module) then
            editing.write(db, name, module, code)
          end
        end
        return editing.write(db, name, file, source)
      end
    end
    local nearest = require("plandb.base.text").nearest(name, registry.command_names())
    local hint = nearest and ("did you mean %s?"):format(nearest) or "plandb help --all, and plandb plugin list"
    errors.raise("not_found", ("nothing built in is named '%s'"):format(name), hint)
  end,

  render = editing.render("ejected", "edit it, then run: plandb trust"),
})
