-- Every key that a plan may hold. Fields have the engine's names.
local Record = require "plandb.formats.reading.record"
local fault = require "plandb.base.fault"
local text = require "plandb.base.text"
local values = require "plandb.formats.reading.values"

local schema = {}

local EDGE_KINDS = { "feeds_into", "blocks", "suggests" }

---The kind of dependency that a word names, if any.
---@param word string
---@return string?
function schema.edge_kind(word)
  local folded = word:lower():gsub("[%s_-]", "")
  for _, kind in ipairs(EDGE_KINDS) do
    if folded == kind:gsub("_", "") then
      return kind
    end
  end
  return nil
end

---@type plandb.ValueReader
local function edge_kind(container, key)
  local word = values.name(container, key)
  local kind = schema.edge_kind(word)
  if not kind then
    local nearest = #word < 64 and text.nearest(word:lower(), EDGE_KINDS)
    local hint = nearest and ('did you mean "%s"?'):format(nearest) or "use " .. table.concat(EDGE_KINDS, ", ")
    fault.at(container, key, "unknown kind of dependency " .. fault.quote(word), hint)
  end
  return kind
end

schema.dep = Record.new("a dependency", {
  from = { values.optional_name, also = { "from_task", "from_ref", "id" } },
  kind = { edge_kind },
})

---@type plandb.ValueReader
local function dep(container, key)
  if values.shape(container[key]) == "text" then
    return { from = values.name(container, key) }
  end
  return schema.dep:require(container, key, "from")
end

---@type plandb.ValueReader
local function deps(container, key)
  return values.each(container, key, dep)
end

schema.task = Record.new("a task", {
  id = { values.optional_name },
  as = { values.optional_name },
  ref_id = { values.optional_name },
  title = { values.optional_name, also = { "name" } },
  description = { values.text },
  kind = { values.optional_name },
  priority = { values.integer },
  parent = { values.optional_name, also = { "parent_ref", "parent_task_id" } },
  deps = { deps, also = { "dep", "deps_on", "depends_on", "dependencies" } },
  subtasks = { values.list },
  tags = { values.names, also = { "tag", "labels" } },
  files = { values.names },
  assignee = { values.optional_name, also = { "assign" } },
  pre_condition = { values.text, also = { "pre" } },
  post_condition = { values.text, also = { "post" } },
  pre_hook = { values.text },
  post_hook = { values.text },
  max_retries = { values.integer },
  retry_backoff = { values.keyword },
  retry_delay_ms = { values.integer },
  timeout_seconds = { values.seconds, also = { "timeout" } },
  requires_approval = { values.boolean },
  requires_review = { values.boolean },
  done = { values.boolean },
  superseded = { values.boolean },
  result = { values.data },
  metadata = { values.data },
  flow = { values.optional_name },
  input = { values.data },
})

schema.edge = Record.new("a dependency", {
  from_ref = { values.optional_name, also = { "from", "from_task" } },
  to_ref = { values.optional_name, also = { "to", "to_task" } },
  kind = { edge_kind },
})

schema.context = Record.new("a context entry", {
  content = { values.text },
  kind = { values.optional_name },
  tags = { values.names },
  task = { values.optional_name, also = { "task_ref", "task_id" } },
})

schema.plan = Record.new("a plan", {
  name = { values.optional_name },
  description = { values.text },
  tasks = { values.list, also = { "subtasks" } },
  dependencies = { values.list },
  context = { values.list },
})

---Whether a key holds the user's own JSON, which a parser should hand on as `json.raw` to keep its key order.
---@param key string
---@return boolean
function schema.holds_data(key)
  local name = schema.task:field(key)
  return name == "result" or name == "metadata" or name == "input"
end

return schema
