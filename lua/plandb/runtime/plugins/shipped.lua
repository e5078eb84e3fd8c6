-- The source text that ships in the binary: bundled plugins, and the built-ins that can be ejected.
local scripts = require "plandb.native.scripts"

local sources = {}

---@return string[]
function sources.bundled_names()
  local names = {}
  for _, name in ipairs(scripts.list_sources("plugins")) do
    names[#names + 1] = not name:find(" ") and name or nil -- the others are modules, in folders
  end
  return names
end

---A module of a bundled plugin, which lies in a folder as a project's own would.
---@param name string as for `require`
---@return string? source
---@return string file
function sources.module(name)
  local file = name:gsub("%.", "/") .. ".lua"
  return file:find("/") and scripts.source("plugins", file), file
end

---The bundled modules that a plugin requires, at any depth.
---@param source string
---@param found? table<string, string>
---@return table<string, string> # their source, by file
function sources.modules_of(source, found)
  found = found or {}
  for name in source:gmatch('require ?%(?"([%w_.]+)"') do
    local module, file = sources.module(name)
    if module and not found[file] then
      found[file] = module
      sources.modules_of(module, found)
    end
  end
  return found
end

---@param name string
---@return string
function sources.bundled(name)
  local source = type(name) == "string" and not name:find("/") and scripts.source("plugins", name .. ".lua")
  if not source then
    local names = sources.bundled_names()
    local nearest = require("plandb.base.text").nearest(tostring(name), names)
    require("plandb.base.errors").raise(
      "not_found",
      ("no bundled plugin is named '%s'"):format(name),
      nearest and ("did you mean %s?"):format(nearest) or "there are: " .. table.concat(names, ", ")
    )
  end
  return source
end

---The first line of its opening comment.
---@param name string
---@return string
function sources.summary(name)
  return sources.bundled(name):match("^%-%- ([^\n]*)") or ""
end

---A built-in as a plugin that takes its place.
---@param kind "command"|"parser"|"runner"
---@param name string
---@return string?
function sources.replacement(kind, name)
  local source = scripts.source(kind .. "s", name:gsub(" ", "/") .. ".lua")
  return source and (source:gsub("(\nplandb%." .. kind .. '%("[^"]*", {)', "%1\n  replace = true,", 1))
end

return sources
