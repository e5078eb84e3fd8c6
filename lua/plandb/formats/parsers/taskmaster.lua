-- Task Master's tasks.json: `{"tasks": [...]}`, or one such object for each tag.
local json = require "plandb.base.json"
local loose = require "plandb.formats.foreign.loose"
local plandb = require "plandb"

local STATES = { completed = "done", review = "in_progress", canceled = "cancelled" }
local PRIORITIES = { critical = 2, high = 1, medium = 0, low = -1 }

---Decodes with numbers as they were written, since subtask 3.10 is not 3.1.
---@param text string Checked JSON.
---@param first integer
---@param last integer
---@return any
local function decode(text, first, last)
  if not text:find("^[[{]", first) then
    local literal = text:sub(first, last)
    return literal:find("^[-%d]") and literal or json.decode(literal)
  end
  local container = text:find("^{", first) and json.object() or json.array()
  for key, from, to in json.members(text, first) do
    container[key] = decode(text, from, to)
  end
  return container
end

---Where the object at `first` has its list of tasks.
---@param text string
---@param first integer
---@return integer?
local function tasks_in(text, first)
  if text:find("^{", first) then
    for key, from in json.members(text, first) do
      if loose.word(key) == "tasks" and text:find("^%[", from) then
        return from
      end
    end
  end
  return nil
end

---@param text string Checked JSON.
---@param problems? plandb.Problems
---@return {name: string?, first: integer}[] Each list of tasks, with its tag.
local function lists_in(text, problems)
  local top, lists = text:find("%S"), {}
  local untagged = tasks_in(text, top)
  if untagged or not text:find("^{", top) then
    return { untagged and { first = untagged } }
  end
  for tag, from in json.members(text, top) do
    local first = tasks_in(text, from)
    lists[#lists + 1] = first and { name = tag, first = first }
    if problems and not first and text:find("^[[{]", from) and not loose.word(tag):find("^meta") then
      problems:add("unreadable", 'the tag %s has no list of "tasks"', tag)
    end
  end
  return lists
end

---@param value any
---@return string?
local function id_of(value)
  local id = loose.name(value)
  return id and (id:match("^(%d+)%.0+$") or id)
end

---@param project plandb.ForeignProject
---@param task table
---@param prefix string of the ids in this tag
---@param parent? plandb.Row
---@param siblings table<string, boolean>
local function add(project, task, prefix, parent, siblings)
  local key = id_of(task.id)
  if key and parent and parent.key and not key:find(".", 1, true) then
    key = parent.key .. "." .. key
  end
  local row = {
    key = key,
    number = key,
    id = key and prefix .. key,
    identity = parent and ("%s\0%s"):format(loose.name(parent.title), loose.name(task.title)),
    parent = parent,
    title = task.title,
    description = loose.sections { { nil, task.description }, { "Details", task.details } },
    post_condition = task.teststrategy,
    status = STATES[loose.word(task.status)] or task.status,
    priority = PRIORITIES[loose.word(task.priority)] or task.priority or parent and parent.priority,
  }
  table.insert(project.tasks, row)
  for _, dependency in ipairs(loose.list(task.dependencies)) do
    local from = id_of(dependency)
    from = siblings[from] and parent.key and not from:find(".", 1, true) and parent.key .. "." .. from or from
    table.insert(project.edges, { from = from, to = row })
  end
  local subtasks, ids = {}, {}
  for index, given in ipairs(loose.list(task.subtasks)) do
    subtasks[index] = type(given) == "string" and { title = given } or loose.map(given)
    ids[id_of(subtasks[index].id) or index] = true
  end
  for _, subtask in ipairs(subtasks) do
    add(project, subtask, prefix, row, ids)
  end
end

---@param row plandb.Row
---@return string key
---@return string? identity
local function as_released(row)
  return row.key or "", row.identity or loose.name(row.title)
end

plandb.parser("taskmaster", {
  foreign = true,

  -- The untagged shape is also that of a plan file, from which a numbered task with Task Master's fields tells it.
  detect = function(text)
    local list = text:find("^%s*{") and json.check(text) and lists_in(text)[1]
    if not list or list.name then
      return list and true or false
    end
    for index, from, to in json.members(text, list.first) do
      local task = loose.map(json.decode(text:sub(from, to)))
      local is_theirs = task.status or task.details or task.teststrategy or PRIORITIES[loose.word(task.priority)]
      if is_theirs and tonumber(task.id) then
        return true
      elseif index == 5 then
        break
      end
    end
    return false
  end,

  parse = function(text, problems)
    if not json.check(text) then
      require("plandb.runtime.registry").parser("json").parse(text) -- which says what is wrong, and where
    end
    local lists, projects = lists_in(text, problems), {}
    if #lists == 0 then
      require("plandb.base.fault").on_line(1, 'there is no list of "tasks"', "give Task Master's tasks.json")
    end
    for index, list in ipairs(lists) do
      local is_main = #lists == 1 or list.name == "master"
      local prefix = is_main and "t-" or ("t-%s-"):format((list.name:gsub("[^%w_]+", "-")))
      projects[index] = { name = list.name, current = is_main, tasks = {}, edges = {}, released = as_released }
      projects[index].numbering = {
        name = list.name,
        skips_repeats = true,
        needs_common_title = true,
        of_released = function(task)
          return task.id:sub(1, #prefix) == prefix and task.id:sub(#prefix + 1) or nil, task.title
        end,
      }
      for _, task in ipairs(decode(text, list.first, #text)) do
        add(projects[index], loose.map(task), prefix, nil, {})
      end
    end
    return { projects = projects }
  end,
})
