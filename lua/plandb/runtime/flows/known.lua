-- The flows that this process knows: those of its plugins, and those in plandb/flows.
local errors = require "plandb.base.errors"
local hooks = require "plandb.runtime.plugins.hooks"
local json = require "plandb.base.json"
local scripts = require "plandb.native.scripts"

local known = {}

---@class plandb.Flow
---@field run fun(flow: plandb.FlowRun, input: any): any
---@field check? fun(input: any) refuses an input when the flow is added
---@field plugin? plandb.Plugin
---@field is_built_in? boolean

---@return table<string, true>
function known.built_in()
  return scripts.names_in("plandb/flows/")
end

---@param db plandb.Database
---@param name string
---@return plandb.Flow?
function known.find(db, name)
  local hook = table.remove(hooks.matching(db, "flow", name))
  if hook then
    return { run = hook.body, check = hook.check, plugin = hook.plugin }
  end
  return known.built_in()[name] and json.merge({ is_built_in = true }, require("plandb.flows." .. name)) or nil
end

---@param db plandb.Database
---@param name string
local function refuse_unknown(db, name)
  local names = json.keys(known.built_in())
  for _, hook in ipairs(hooks.matching(db, "flow")) do
    names[#names + 1] = hook.name
  end
  table.sort(names)
  local nearest = require("plandb.base.text").nearest(name, names)
  errors.raise(
    "bad_request",
    ("flow '%s' is not known here"):format(name),
    nearest and ("did you mean %s?"):format(nearest)
      or ("there are: %s; a trusted plugin adds one with plandb.flow"):format(table.concat(names, ", "))
  )
end

---Refuses a task whose flow could never run, while whoever adds it is still there to hear.
---@param db plandb.Database
---@param fields {flow?: any, input?: any}
function known.check(db, fields)
  if type(fields.flow) ~= "string" then
    return
  end
  local flow = known.find(db, fields.flow) or refuse_unknown(db, fields.flow)
  local written = json.text(fields, "input")
  local input = written and written ~= "null" and json.decode(written) or json.object()
  if flow.check then
    local ok, refusal = require("plandb.runtime.plugins.guard").call(
      flow.plugin,
      "the check",
      flow.check,
      input,
      function(step)
        known.check(db, step)
      end
    )
    if not ok then
      local message = ("input of the flow %s: %s"):format(fields.flow, refusal.message)
      errors.raise("bad_request", message, refusal.hint)
    end
  end
end

---The same for all that an operation adds or changes.
---@param db plandb.Database
---@param args table
function known.check_all(db, args)
  if args.input ~= nil and not args.flow and args.task_id then
    return known.check(db, { flow = db:get(args.task_id).flow, input = args.input })
  end
  known.check(db, args)
  for index, fields in ipairs(type(args.tasks) == "table" and args.tasks or {}) do
    if type(fields) == "table" and fields.flow then
      local ok, failure = pcall(known.check, db, fields)
      if not ok then
        error(json.merge(errors.from(failure), { item = index }), 0)
      end
    end
  end
end

return known
