-- The Rust plandb's `export`. It has our template form, but may hold edges that our rules forbid.
local loose = require "plandb.formats.foreign.loose"
local plandb = require "plandb"

---Reads each item of a list as a plan file's would be, and reports those that fail.
---@param list any
---@param kind string a record of the schema
---@param problems plandb.Problems
---@return table[]
local function read_all(list, kind, problems)
  local record, items, rows = require("plandb.formats.reading.schema")[kind], loose.list(list), {}
  for index = 1, #items do
    local ok, row = pcall(record.read, record, items, index)
    if ok then
      rows[#rows + 1] = row
    else
      problems:add("unreadable", "%s %d: %s", kind, index, row.message or row)
    end
  end
  return rows
end

plandb.parser("rust-template", {
  foreign = true,

  -- Only that program numbers its tasks so and writes out every empty field. A file that has since been given keys
  -- which it never writes is a plan of our own.
  detect = function(text)
    local is_theirs = text:find("- ref_id: task-1", 1, true) and text:find(" post_hook: [~n]")
    local edited = is_theirs and (text:find("\n +dep[%w_]*:") or text:find("\n +subtasks:") or text:find("\n +done:"))
    return is_theirs and not edited and text:find("^%s*[-n]") ~= nil
  end,

  parse = function(text, problems)
    local top = loose.map(require("plandb.formats.reading.typed_yaml")(text))
    local project = { tasks = read_all(top.tasks, "task", problems), edges = {} }
    local content = require("plandb.native.text").sha256(text)
    for _, row in ipairs(project.tasks) do
      row.key, row.identity = row.ref_id, content .. (row.title or "")
    end
    for index, edge in ipairs(read_all(top.dependencies, "edge", problems)) do
      project.edges[index] = { from = edge.from_ref, to = edge.to_ref, kind = edge.kind }
    end
    project.context = read_all(top.context, "context", problems)
    return { name = loose.name(top.name), description = loose.name(top.description), projects = { project } }
  end,
})
