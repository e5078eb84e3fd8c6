-- What a name in a plan points at: a task of the plan by id, `ref_id` or title, or else an existing task.
local fault = require "plandb.base.fault"
local schema = require "plandb.formats.reading.schema"
local text = require "plandb.base.text"

---@class plandb.References
---@field tasks table[]
---@field ids table<string, integer>
---@field titles? table<string, integer|false> False for a shared title. Made when first needed.
local References = {}
References.__index = References

-- More names than this would make a suggestion slower than the import.
local SUGGESTION_CANDIDATES = 20000

---@param tasks table[] The list that the builder fills.
---@return plandb.References
function References.new(tasks)
  return setmetatable({ tasks = tasks, ids = {} }, References)
end

---Gives a task a name. Returns false if another task has it.
---@param name string
---@param index integer
---@return boolean
function References:declare(name, index)
  self.ids[name] = self.ids[name] or index
  return self.ids[name] == index
end

---@param title string
---@return integer|false|nil
function References:titled(title)
  if not self.titles then
    self.titles = {}
    for index, task in ipairs(self.tasks) do
      self.titles[task.title] = self.titles[task.title] == nil and index
    end
  end
  return self.titles[title]
end

---The index of the task that a name means, false if it means several, or nil if none of this plan.
---@param name string
---@return integer|false|nil
function References:find(name)
  local index = self.ids[name] or self:titled(name)
  if index == nil then
    return self.ids["t-" .. name]
  end
  return index
end

---Takes the kind off "NAME:blocks", unless the whole is a task's name.
---@param name string
---@return string name
---@return string? kind
function References:split_kind(name)
  local before, word = name:match("^(.+):([^:]+)$")
  local kind = word and schema.edge_kind(word)
  if kind and self:find(name) == nil then
    return before, kind
  end
  return name
end

---What the engine takes for a name: an index, or the name itself as an existing task's id.
---@param name string
---@param place fun(): table, string|integer Where the name was written.
---@return integer|string
function References:resolve(name, place)
  local index = self:find(name)
  if index == false then
    local container, key = place()
    local message = ("the title %s matches more than one task"):format(fault.quote(name))
    fault.at(container, key, message, "give the one you mean an id, and refer to that")
  end
  return index or name
end

---The id or title in a list of tasks that is nearest to a name that matched nothing.
---@param tasks table[]
---@param name string
---@return string?
function References.nearest(tasks, name)
  local candidates = {}
  for index = 1, math.min(#tasks, SUGGESTION_CANDIDATES) do
    local task = tasks[index]
    for _, candidate in pairs({ task.id, task.as, task.title }) do
      if math.abs(#candidate - #name) <= #name // 2 then
        candidates[#candidates + 1] = candidate
      end
    end
  end
  return #name <= 200 and text.nearest(name, candidates) or nil
end

return References
