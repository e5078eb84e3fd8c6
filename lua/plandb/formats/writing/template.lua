-- A project in the template form of a plan file, whose tasks get fresh ids when it is imported.
local is_step_of = require("plandb.runtime.flows.replay").is_step_of
local json = require "plandb.base.json"

local template = {}

local TASK_KEYS = json.shapes[ [[ref_id title parent_ref description kind priority tags files assignee pre_condition
  post_condition pre_hook post_hook max_retries retry_backoff retry_delay_ms timeout_seconds requires_approval
  requires_review metadata flow input done result superseded]] ].keys

local DEFAULTS = {
  kind = "generic",
  priority = 0,
  max_retries = 2,
  retry_backoff = "exponential",
  retry_delay_ms = 1000,
  requires_approval = false,
  requires_review = false,
}

---A record of those of the keys that have something to say, in their order.
---@param keys string[]
---@param fields table
---@param defaults? table
---@return table
local function sparse(keys, fields, defaults)
  local record, present = {}, {}
  for _, key in ipairs(keys) do
    local written, is_data = json.text(fields, key), key == "result" or key == "metadata" or key == "input"
    if written and written ~= "null" and (is_data or written ~= "[]" and fields[key] ~= (defaults or {})[key]) then
      json.carry(record, fields, key)
      present[#present + 1] = key
    end
  end
  return json.record(table.concat(present, " "), record)
end

---@param task table
---@param with_state? boolean
---@return table
local function task_entry(task, with_state)
  task.ref_id, task.done = task.id, with_state and (task.status == "done" or task.status == "done_partial") or nil
  if task.done then -- it has passed its gates
    task.requires_approval, task.requires_review, task.flow, task.input = nil, nil, nil, nil
  elseif not (with_state and task.is_composite) then
    task.result = nil
  end
  return sparse(TASK_KEYS, task, DEFAULTS)
end

---@param db plandb.Database
---@param with_state? boolean
---@return table[] entries
---@return table<string, boolean> kept by id
local function task_entries(db, with_state)
  local tasks, parents, kept, files = db:list(), {}, {}, {}
  local superseded, dropped, flows = {}, {}, {}
  for _, id in ipairs(db:superseded()) do
    superseded[id] = true
  end
  for _, task in ipairs(tasks) do
    -- What a pivot set aside is history, and no part of the plan to be done again.
    task.superseded = superseded[task.id]
    -- And a flow makes its steps again, under whatever id it then has.
    local is_step = flows[task.parent_task_id] and is_step_of(task.parent_task_id, task.id)
    dropped[task.id] = dropped[task.parent_task_id] or not with_state and task.superseded or is_step
    if task.flow then
      flows[task.id] = true
      json.carry(task, db:show(task.id), "input")
    end
    kept[task.id] = task.status ~= "cancelled" and not dropped[task.id]
    parents[task.id], files[task.id] = task.parent_task_id, {}
  end
  for _, file in ipairs(db:declared_files()) do
    table.insert(files[file.task_id], file.path)
  end
  local entries = json.array()
  for _, task in ipairs(tasks) do
    if kept[task.id] then
      local parent = parents[task.id]
      while parent and not kept[parent] do
        parent = parents[parent]
      end
      task.parent_ref, task.files = parent, files[task.id]
      entries[#entries + 1] = task_entry(task, with_state)
    end
  end
  return entries, kept
end

---Call it inside a snapshot. Cancelled tasks are left out, and with them their edges.
---@param db plandb.Database
---@param with_state? boolean also say which tasks are done, with their results
---@return table plan
function template.of(db, with_state)
  local tasks, kept = task_entries(db, with_state)
  local dependencies, context = {}, {}
  for _, edge in ipairs(db:edges()) do
    if kept[edge.from] and kept[edge.to] then
      local entry = { from_ref = edge.from, to_ref = edge.to, kind = edge.kind }
      dependencies[#dependencies + 1] = json.record("from_ref to_ref kind", entry)
    end
  end
  local newest_first = db:contexts()
  for index = #newest_first, 1, -1 do
    local entry = newest_first[index]
    entry.task_ref = kept[entry.task_id] and entry.task_id or nil
    context[#context + 1] = sparse({ "content", "kind", "tags", "task_ref" }, entry)
  end
  local project = db:get_project()
  local keys = project.description and "name description" or "name"
  return json.record(keys .. " tasks dependencies context", {
    name = project.name,
    description = project.description,
    tasks = tasks,
    dependencies = dependencies,
    context = context,
  })
end

return template
