-- A plan that is ready for the engine. Every command that takes a plan starts here.
local References = require "plandb.formats.reading.references"
local Source = require "plandb.formats.reading.source"
local build = require "plandb.formats.reading.build"
local errors = require "plandb.base.errors"
local fault = require "plandb.base.fault"
local json = require "plandb.base.json"
local progress = require "plandb.formats.reading.meter"

---@class plandb.Batch
---@field name? string
---@field description? string
---@field tasks table[] As `db:add_many` takes them.
---@field context table[]
---@field warnings string[]
---@field private source plandb.Source
---@field private built plandb.Built
local Batch = {}
Batch.__index = Batch

---@param source plandb.Source
---@return plandb.Batch
function Batch.from_source(source)
  if source.parser and source.parser.foreign then
    local cause = ("%s is in the %s format, which only import reads"):format(source.name, source.parser.name)
    errors.raise("bad_request", cause, "plandb import " .. require("plandb.base.text").shell_word(source.path))
  end
  local _ <close> = Source.collect_young_garbage()
  local built = source:guard(build, source.document)
  return setmetatable({
    name = built.name,
    description = built.description,
    tasks = built.tasks,
    context = built.context,
    warnings = source.warnings,
    source = source,
    built = built,
  }, Batch)
end

---Reads a plan file in any known format.
---@param path string "-" is standard input.
---@param format? string A parser's name.
---@return plandb.Batch
function Batch.from_file(path, format)
  return Batch.from_source(Source.read(path, format))
end

---Takes a plan that came as a decoded value.
---@param plan any
---@param name string The argument that held it, for errors.
---@return plandb.Batch
function Batch.from_value(plan, name)
  local source = Source.new(name)
  source.document[1] = plan
  return Batch.from_source(source)
end

---Takes the plan of a command that has both `--file` and an inline argument.
---@param args table
---@param name string The inline argument.
---@return plandb.Batch
function Batch.from_arguments(args, name)
  local text = json.text(args, name)
  text = text ~= "null" and text or nil
  if (args.file == nil) == (text == nil) then
    local cause = text and "a plan was given twice" or "no plan was given"
    errors.usage(cause, ("give either --file PLAN or --%s JSON"):format(name))
  elseif args.file then
    return Batch.from_file(args.file)
  end
  -- From the text, so that results keep their key order. Some callers can send JSON only inside a string.
  local parse = require("plandb.runtime.registry").parser("json").parse
  local is_string = text:find('^%s*"') and type(args[name]) == "string"
  if is_string then
    require("plandb.formats.reading.parts").refuse_file_name(args[name], name)
  end
  local mended, warning = require "plandb.formats.reading.lenient_json"(is_string and args[name] or text, name)
  local batch = Batch.from_value(Source.new(name):guard(parse, mended), name)
  batch.warnings[#batch.warnings + 1] = warning
  return batch
end

---Says in the plan's terms that a reference matches nothing.
---@param problem plandb.Error
---@param name string
function Batch:explain_missing(problem, name)
  local nearest = References.nearest(self.tasks, name)
  problem.message = ("%s is neither a task of this plan nor the id of an existing one"):format(fault.quote(name))
  if nearest then
    problem.hint = ("did you mean %s?"):format(fault.quote(nearest))
  elseif name:find("%S:%S") then
    problem.hint = "after a colon comes feeds_into, blocks or suggests"
  elseif name:find(",", 1, true) then
    problem.hint = "write several dependencies as a list: [first, second]"
  end
end

---Gives the engine's refusal of a task the place where its cause was written.
---@param problem plandb.Error
function Batch:place(problem)
  local task, missing = self.tasks[problem.item], problem.code == "not_found"
  local name, container, key
  if problem.dep then
    name, container, key = task.deps[problem.dep].from, self.built:dep_place(problem.item, problem.dep)
  else
    -- A message about one field starts with its name.
    local field = missing and "parent" or problem.message:match("%S*")
    name, container, key = task.parent, self.built:place(problem.item, field)
  end
  problem.place = { container = container, key = key }
  if missing and type(name) == "string" then
    self:explain_missing(problem, name)
  end
end

---Runs the engine operation that takes these tasks, so that its refusal names the file and line.
---@generic T
---@param operation fun(): T
---@return T
function Batch:submit(operation)
  return self.source:guard(function()
    progress.show("adding: %d tasks", #self.tasks)
    local ok, outcome = pcall(operation)
    if ok then
      return outcome
    elseif errors.is(outcome) and self.tasks[outcome.item] then
      self:place(outcome)
    end
    error(outcome, 0)
  end)
end

---Adds the tasks and context entries in one transaction.
---@param db table
---@param request? table More arguments for `db:add_many`; the batch is added to this table.
---@return { created: string[], project_id: string }
function Batch:add_to(db, request)
  request = request or {}
  request.tasks, request.context = self.tasks, self.context
  return self:submit(function()
    return db:add_many(request)
  end)
end

---Like `add_to`, but a template that the project has taken before adds nothing.
---@param db table
---@param request table
---@return { created: string[], project_id: string }
function Batch:import_to(db, request)
  if not self.built.is_template then
    return self:add_to(db, request)
  end
  -- A merge knows tasks again, but would leave out what a plan of our own must be refused for.
  self:add_to(db, json.merge(json.merge({}, request), { dry_run = true }))
  local content = require("plandb.native.text").sha256(self.source.text):sub(1, 32)
  request.tasks, request.context = {}, self.context
  for index, task in ipairs(self.tasks) do
    request.tasks[index] = json.merge({ origin = ("template:%s:%d"):format(content, index) }, task)
  end
  return self:submit(function()
    return db:merge(request)
  end)
end

return Batch
