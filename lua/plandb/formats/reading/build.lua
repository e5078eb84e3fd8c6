-- Turns a plan, whichever parser or caller made it, into the engine's flat list of tasks.
local References = require "plandb.formats.reading.references"
local fault = require "plandb.base.fault"
local limits = require "plandb.formats.reading.limits"
local progress = require "plandb.formats.reading.meter"
local schema = require "plandb.formats.reading.schema"
local values = require "plandb.formats.reading.values"

---@class plandb.Built
---@field name? string
---@field description? string
---@field tasks table[] Parents come before their children; references are indexes or existing ids.
---@field context table[]
---@field is_template? boolean It names tasks by `ref_id`, and none by id.
---@field lists table[] With `slots`, where each task was written: `lists[index][slots[index]]`.
---@field slots integer[]
---@field edge_list table[] The plan's top-level `dependencies`.
---@field edge_slots table<table, integer> Where in that list a dependency was written.
---@field context_list table[]
local Built = {}
Built.__index = Built

---Where a task was written, or one of its fields.
---@param index integer
---@param field? string
---@return table container
---@return string|integer key
function Built:place(index, field)
  local list, slot = self.lists[index], self.slots[index]
  local key = field and values.shape(list[slot]) == "a map" and schema.task:key(list[slot], field)
  if key then
    return list[slot], key
  end
  return list, slot
end

---Where one of a task's dependencies was written.
---@param index integer
---@param position integer
---@return table container
---@return string|integer key
function Built:dep_place(index, position)
  local slot = self.edge_slots[self.tasks[index].deps[position]]
  if slot then
    return self.edge_list, slot
  end
  local container, key = self:place(index, "deps")
  if values.shape(container[key]) == "a list" then
    return container[key], position
  end
  return container, key
end

---@param built plandb.Built
---@param index integer
---@param field string?
---@param message string
---@param hint string
---@param code? string
local function refuse(built, index, field, message, hint, code)
  local container, key = built:place(index, field)
  fault.at(container, key, message, hint, code)
end

---@param list table
---@param slot integer
---@return table
local function read_task(list, slot)
  local shape = values.shape(list[slot])
  if shape == "nothing" or list[slot] == "" then
    fault.at(list, slot, "a task is empty", "give it a title, or remove it")
  end
  return shape == "text" and { title = values.name(list, slot) } or schema.task:require(list, slot, "title")
end

---@param built plandb.Built
---@param references plandb.References
---@param index integer
---@param field string
---@param name string?
local function declare(built, references, index, field, name)
  if name and not references:declare(name, index) then
    local owner = fault.quote(built.tasks[references:find(name)].title)
    local message = ("the id %s is already used by %s"):format(fault.quote(name), owner)
    refuse(built, index, field, message, "give each task its own id", "conflict")
  end
end

---Appends a list of tasks and, depth first, their subtasks.
---@param built plandb.Built
---@param references plandb.References
---@param list table
---@param parent integer?
---@param depth integer
local function flatten(built, references, list, parent, depth)
  for slot = 1, #list do
    local index = #built.tasks + 1
    if index > limits.tasks then
      fault.at(list, slot, ("a plan holds at most %d tasks"):format(limits.tasks), "import it in parts", "limit")
    elseif depth > limits.task_depth then
      fault.at(list, slot, ("tasks nest at most %d deep"):format(limits.task_depth), "flatten the plan", "limit")
    end
    progress.tick("checking: %d tasks", index)
    local task = read_task(list, slot)
    built.tasks[index], built.lists[index], built.slots[index] = task, list, slot
    if task.id and task.as then
      refuse(built, index, "as", 'a task has both "id" and "as"', "keep one of them")
    elseif parent and task.parent then
      refuse(built, index, "parent", "a subtask names a parent of its own", "remove the key, or move the task out")
    end
    declare(built, references, index, "id", task.id)
    declare(built, references, index, "ref_id", task.ref_id)
    declare(built, references, index, "as", task.as and "t-" .. task.as:gsub("^t%-", ""))

    if task.id or task.as then
      built.is_template = false
    elseif task.ref_id and built.is_template == nil then
      built.is_template = true
    end

    local subtasks = task.subtasks
    task.subtasks, task.ref_id = nil, nil
    if parent then
      task.parent = parent
    end
    if subtasks then
      flatten(built, references, subtasks, index, depth + 1)
    end
  end
end

---Replaces the names in `parent` and `deps`.
---@param built plandb.Built
---@param references plandb.References
local function link_tasks(built, references)
  local index, position
  local function parent_place()
    return built:place(index, "parent")
  end
  local function dep_place()
    return built:dep_place(index, position)
  end
  for at, task in ipairs(built.tasks) do
    index = at
    if type(task.parent) == "string" then
      task.parent = references:resolve(task.parent, parent_place)
    end
    for nth = 1, task.deps and #task.deps or 0 do
      local dep = task.deps[nth]
      position = nth
      if not dep.kind then
        local name, kind = references:split_kind(dep.from)
        if kind then
          dep.from, dep.kind = name, kind
        end
      end
      dep.from = references:resolve(dep.from, dep_place)
    end
  end
end

---Resolves a name that must mean a task of this plan.
---@param references plandb.References
---@param name string
---@param place fun(): table, integer
---@return integer
local function resolve_inside(references, name, place)
  local index = references:resolve(name, place)
  if type(index) == "string" then
    local container, key = place()
    local hint = "use the ref_id, id or title of one of its tasks"
    fault.at(container, key, ("this plan has no task %s"):format(fault.quote(name)), hint, "not_found")
  end
  return index
end

---Reads the template form's top-level `dependencies` and `context`.
---@param built plandb.Built
---@param references plandb.References
local function link_template(built, references)
  local list, slot
  local function place()
    return list, slot
  end
  for at = 1, #built.edge_list do
    list, slot = built.edge_list, at
    local edge = schema.edge:require(list, slot, "from_ref", "to_ref")
    local task = built.tasks[resolve_inside(references, edge.to_ref, place)]
    local dep = { from = references:resolve(edge.from_ref, place), kind = edge.kind }
    task.deps = task.deps or {}
    task.deps[#task.deps + 1], built.edge_slots[dep] = dep, slot
  end
  for at = 1, #built.context_list do
    list, slot = built.context_list, at
    local bare = values.shape(list[slot]) == "text"
    local entry = bare and { content = values.text(list, slot) } or schema.context:require(list, slot, "content")
    entry.task = entry.task and resolve_inside(references, entry.task, place)
    built.context[slot] = entry
  end
end

---The tasks' indexes in written order, except that a parent is moved up to just before its first child.
---@param built plandb.Built
---@return integer[] order
---@return integer[] rank The inverse of `order`.
local function parents_first(built)
  local order, rank, waiting = {}, {}, {}
  for first = 1, #built.tasks do
    local index = first
    while type(index) == "number" and not rank[index] do
      if rank[index] == false then
        local message = ("%s would be inside itself"):format(fault.quote(built.tasks[index].title))
        refuse(built, index, "parent", message, "give it another parent", "cycle")
      end
      waiting[#waiting + 1], rank[index] = index, false
      index = built.tasks[index].parent
    end
    while #waiting > 0 do
      index = table.remove(waiting)
      order[#order + 1] = index
      rank[index] = #order
    end
  end
  return order, rank
end

---A `parent` key may point forward, but the engine wants parents first.
---@param built plandb.Built
local function reorder(built)
  local sorted = true
  for index, task in ipairs(built.tasks) do
    sorted = sorted and (type(task.parent) ~= "number" or task.parent < index)
  end
  if sorted then
    return
  end
  local order, rank = parents_first(built)
  for _, task in ipairs(built.tasks) do
    task.parent = rank[task.parent] or task.parent
    for _, dep in ipairs(task.deps or {}) do
      dep.from = rank[dep.from] or dep.from
    end
  end
  for _, entry in ipairs(built.context) do
    entry.task = rank[entry.task]
  end
  for _, column in ipairs({ "tasks", "lists", "slots" }) do
    local moved = {}
    for new, old in ipairs(order) do
      moved[new] = built[column][old]
    end
    built[column] = moved
  end
end

---@param document table
---@return table
local function read_top(document)
  local shape = values.shape(document[1])
  if shape == "a list" then
    return { tasks = document[1] }
  elseif shape ~= "a map" then
    local cause = shape == "text" and "this is plain text, not a plan" or "the plan is empty"
    fault.at(document, 1, cause, 'write a list of tasks, each starting with "- ", or a map with "tasks"')
  end
  return schema.plan:require(document, 1, "tasks")
end

---Builds a plan without changing it. A refusal carries its place: see fault.lua.
---@param document table The plan as the only item of a list, so that even its top has a place.
---@return plandb.Built
local function build(document)
  local top = read_top(document)
  local built = setmetatable({
    name = top.name,
    description = top.description,
    tasks = {},
    context = {},
    lists = {},
    slots = {},
    edge_list = top.dependencies or {},
    edge_slots = {},
    context_list = top.context or {},
  }, Built)
  local references = References.new(built.tasks)
  flatten(built, references, top.tasks, nil, 1)
  link_tasks(built, references)
  link_template(built, references)
  reorder(built)
  return built
end

return build
