-- Where a plan came from, so that an error can say where in it the cause is.
local errors = require "plandb.base.errors"
local files = require "plandb.base.files"
local limits = require "plandb.formats.reading.limits"
local progress = require "plandb.formats.reading.meter"

---@class plandb.Source
---@field name string The file, or the argument that held the plan.
---@field document table The plan as the only item of a list.
---@field parser? plandb.Parser
---@field text? string
---@field path? string
---@field warnings string[]
---@field problems? plandb.Problems For another tool's file.
local Source = {}
Source.__index = Source

---@param name string
---@return plandb.Source
function Source.new(name)
  return setmetatable({ name = name, document = {}, warnings = {} }, Source)
end

---Parsing makes much garbage that dies young, beside a large tree that stays. Frequent minor collections suit that.
---@return table closer Puts the collector's mode back.
function Source.collect_young_garbage()
  local mode = collectgarbage("generational", 5)
  return setmetatable({}, {
    __close = function()
      collectgarbage(mode)
    end,
  })
end

---Reads and parses a file in any known format, or a Backlog.md folder.
---@param path string "-" is standard input.
---@param format? string A parser's name.
---@param content? string What to parse in place of standard input.
---@return plandb.Source
function Source.read(path, format, content)
  local _ <close> = Source.collect_young_garbage()
  local source = Source.new(content and "content" or files.label(path))
  source:guard(function()
    local detect = require "plandb.formats.reading.detect"
    if not content and path ~= "-" and (format or "backlog"):lower() == "backlog" and files.kind(path) == "folder" then
      source.parser, source.text = require("plandb.runtime.registry").parser("backlog"), ""
    else
      local bytes = content or files.read(path, limits.bytes)
      source.parser, source.text, source.warnings[1], source.warnings[2] = detect.choose(bytes, source.name, format)
    end
    source.path, source.problems = path, source.parser.foreign and require("plandb.formats.reading.problems").new()
    source.document[1] = source.parser.parse(source.text, source.problems, path)
  end)
  return source
end

---What to call a project after this file.
---@return string
function Source:project_name()
  local stem = self.path:match("[^/]*$"):gsub("(.)%.[^.]*$", "%1")
  return self.path ~= "-" and utf8.len(stem) and stem or "plan"
end

---The keys that lead from one table down to another.
---@param from table
---@param target table
---@param seen table<table, boolean> Aliases share tables, which are searched once.
---@return (string|integer)[]?
local function path_to(from, target, seen)
  if from == target then
    return {}
  end
  seen[from] = true
  for key, value in pairs(from) do
    local path = type(value) == "table" and not seen[value] and path_to(value, target, seen)
    if path then
      table.insert(path, 1, key)
      return path
    end
  end
  return nil
end

---"plan.yaml:12" if the parser knows lines, else "plan.txt: tasks[3].deps", counting from 1.
---@param place { container: table, key: string|integer|nil }
---@return string
function Source:describe(place)
  local path = path_to(self.document, place.container, {}) or {}
  path[#path + 1] = place.key
  table.remove(path, 1)
  if self.parser and self.parser.locate then
    return ("%s:%d"):format(self.name, self.parser.locate(self.text, path))
  end
  for index, key in ipairs(path) do
    path[index] = (math.type(key) == "integer" and "[%d]" or ".%s"):format(key)
  end
  local steps = table.concat(path)
  if self.parser and steps ~= "" then
    return self.name .. ": " .. steps:gsub("^%.", "")
  end
  return self.name .. steps
end

---Calls a function, and puts the file and line in front of a refusal that has a line or a place.
---@param action function
---@param ... any
---@return any
function Source:guard(action, ...)
  local ok, outcome = pcall(action, ...)
  progress.clear()
  if ok then
    return outcome
  elseif errors.is(outcome) and (outcome.line or outcome.place) then
    local where = outcome.line and ("%s:%d"):format(self.name, outcome.line) or self:describe(outcome.place)
    errors.raise(outcome.code, where .. ": " .. outcome.message, outcome.hint)
  end
  error(outcome, 0)
end

return Source
