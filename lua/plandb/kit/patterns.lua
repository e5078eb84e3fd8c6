-- What the built-in flows share: reading their input, which is data, and making steps from the patterns in it.
local plandb = require "plandb"

local json, text = plandb.json, plandb.text

local patterns = {}

---No shell hooks, and no result: whoever may add a flow gains no rights by it.
local FIELDS = "title description kind priority tags files assignee pre_condition post_condition max_retries"
  .. " retry_backoff retry_delay_ms timeout_seconds requires_approval requires_review metadata flow input"
local SPELLINGS = { pre = "pre_condition", post = "post_condition", timeout = "timeout_seconds", assign = "assignee" }

---@param value any
---@return boolean
function patterns.is_list(value)
  return value ~= json.null and json.is_array(value)
end

---@param what string
---@param value any
---@param keys string those that it may have, space-separated
---@param spellings? table<string, string>
---@return table # a copy under those keys, without its nulls
function patterns.fields(what, value, keys, spellings)
  local names, fields = json.shapes[keys].keys, {}
  if type(value) ~= "table" or value == json.null or patterns.is_list(value) and value[1] ~= nil then
    plandb.refuse(what .. " must be an object", "it takes " .. table.concat(names, ", "))
  end
  for key, member in pairs(value) do
    local name = (spellings or {})[key] or key
    if not (" " .. keys .. " "):find(" " .. name .. " ", 1, true) then
      local nearest = text.nearest(name, names)
      local hint = nearest and ("did you mean %s?"):format(nearest) or "it takes " .. table.concat(names, ", ")
      plandb.refuse(("%s has no key '%s'"):format(what, name), hint)
    elseif member ~= json.null then
      fields[name] = member
    end
  end
  return fields
end

---@param pattern any a title, or a task's fields
---@return table fields
function patterns.task(pattern)
  local fields =
    patterns.fields("a task", type(pattern) == "string" and { title = pattern } or pattern, FIELDS, SPELLINGS)
  fields.timeout_seconds = type(fields.timeout_seconds) == "string" and text.duration(fields.timeout_seconds)
    or fields.timeout_seconds
  return fields
end

---@param input {task?: any, tasks?: any}
---@param check_step? fun(fields: table)
---@return table[] fields of each task that it lists; one with none, if it lists none
function patterns.tasks(input, check_step)
  if input.tasks and (input.task or not (patterns.is_list(input.tasks) and input.tasks[1])) then
    plandb.refuse("tasks must be a list of titles or tasks, and goes in place of task", "give one of the two")
  end
  local tasks = {}
  for index, pattern in ipairs(input.tasks or { input.task or {} }) do
    tasks[index] = patterns.task(pattern)
    if check_step and not json.encode(tasks[index].input or ""):find("{[%w_.]+}") then -- else only its values can tell
      check_step(tasks[index])
    end
  end
  return tasks
end

---@param name string
---@param value any
---@param default integer
---@return integer
function patterns.count(name, value, default)
  local count = math.tointeger(value or default)
  return count and count >= 1 and count or plandb.refuse(name .. " must be a whole number above 0", "such as 3")
end

---@param value any
---@param path? string keys, or places in lists, joined by dots
---@return any # nil if nothing is there
function patterns.at(value, path)
  for key in (path or ""):gmatch("[^.]+") do
    if type(value) ~= "table" or value == json.null then
      return nil
    end
    value = value[patterns.is_list(value) and math.tointeger(key) or key]
  end
  if value ~= json.null then
    return value
  end
end

---@param value any
---@return string
function patterns.as_text(value)
  return type(value) == "string" and value or json.encode(value)
end

---@param pattern any
---@param values table
---@param keeps_type? boolean a text that is one placeholder becomes the value itself
---@return any # a copy, in whose texts {NAME} and {NAME.KEY} are filled in. Other braces stay
local function fill(pattern, values, keeps_type)
  if type(pattern) == "string" then
    local whole = keeps_type and pattern:match("^{([%w_.]+)}$")
    if whole and patterns.at(values, whole) ~= nil then
      return patterns.at(values, whole)
    end
    return (
      pattern:gsub("{([%w_.]+)}", function(path)
        local value = patterns.at(values, path)
        return value ~= nil and patterns.as_text(value) or nil
      end)
    )
  elseif type(pattern) ~= "table" or pattern == json.null then
    return pattern
  end
  local copy = (patterns.is_list(pattern) and json.array or json.object) {}
  for key, member in pairs(pattern) do
    copy[key] = fill(member, values, keeps_type or key == "input" or key == "metadata")
  end
  return copy
end

---The placeholders that each built-in flow fills in itself.
local OWN_NAMES = { map = { "item", "index" }, race = { "index" }, loop = { "round" } }

---A step's fields. What the pattern leaves out is the flow's own.
---@param flow plandb.FlowRun
---@param pattern table
---@param values table
---@param label string what tells it from its siblings
---@return table
function patterns.step(flow, pattern, values, label)
  local fields, inner = fill(pattern, values), json.merge({ outer = values }, values)
  for _, name in ipairs(OWN_NAMES[pattern.flow] or {}) do
    inner[name] = nil
  end
  for _, key in ipairs(OWN_NAMES[pattern.flow] and type(fields.input) == "table" and { "task", "tasks" } or {}) do
    fields.input[key] = type(pattern.input) == "table" and fill(pattern.input[key], inner) or fields.input[key]
  end
  fields.title = text.line(fields.title or ("%s (%s)"):format(flow.title, label), 200)
  return fields
end

---Stops the flow for a step that it cannot do without.
---@param flow plandb.FlowRun
---@param task table
function patterns.refuse_failure(flow, task)
  local cause = text.line(task.error or "no error given", 200)
  plandb.refuse(("%s has failed (%s); plandb retry %s %s goes on"):format(task.id, cause, task.id, flow.id))
end

return patterns
