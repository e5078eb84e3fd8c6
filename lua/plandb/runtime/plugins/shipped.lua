-- The source text that ships in the binary: bundled plugins, and the built-ins that can be ejected.
local scripts = require "plandb.native.scripts"

local sources = {}

---@return string[]
function sources.bundled_names()
  return scripts.list_sources("plugins")
end

---@param name string
---@return string
function sources.bundled(name)
  local source = type(name) == "string" and scripts.source("plugins", name .. ".lua")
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
