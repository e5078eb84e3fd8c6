-- The Rust plandb's database file, which is only ever read.
local errors = require "plandb.base.errors"
local json = require "plandb.base.json"
local loose = require "plandb.formats.foreign.loose"
local plandb = require "plandb"

local TABLES = json.shapes[ [[plandb_meta projects tasks dependencies task_tags task_files task_notes artifacts
  learnings learning_tags events]] ].keys
local STATES = { ready = "pending", claimed = "in_progress", running = "in_progress" }

---Columns have our names. Those of JSON are kept as written, unless they hold some other text.
---@param path string
---@return table<string, table[]>
local function read_tables(path)
  if path == "-" then
    errors.raise("bad_request", "a database cannot be read from standard input", "give the file's path")
  end
  local tables = require("plandb.native.engine").read_tables(path, { tables = TABLES })
  if not (tables.plandb_meta and tables.projects and tables.tasks) then
    local hint = "to copy a plan from a database of this plandb: plandb --db FILE export | plandb import -"
    errors.raise("bad_request", path .. " is a SQLite file, but not one of the Rust plandb", hint)
  end
  for _, name in ipairs(TABLES) do
    local rows = {}
    for index, given in ipairs(tables[name] or {}) do
      rows[index] = {}
      for column, value in pairs(given) do
        local is_data = column == "result" or column == "metadata" or column == "payload"
        if value ~= json.null then
          rows[index][column] = is_data and type(value) == "string" and json.check(value) and json.raw(value) or value
        end
      end
    end
    tables[name] = rows
  end
  return tables
end

---@param task table
local function adapt_task(task)
  task.key, task.parent, task.identity = loose.name(task.id), task.parent_task_id, task.created_at
  task.status, task.started_at = STATES[task.status] or task.status, task.started_at or task.claimed_at
  task.requires_approval = task.requires_approval == 1
  task.approved_by = task.approval_status == "approved" and (task.approved_by or "admin") or nil
  if task.approval_status == "rejected" and task.status == "pending" then
    task.status = "cancelled"
  end
end

---There a name may have several versions, and the content may be a path. Here the last version gets the name.
---@param artifacts table[]
local function adapt_artifacts(artifacts)
  local taken = {}
  for index = #artifacts, 1, -1 do
    local artifact = artifacts[index]
    local slot = ("%s %s"):format(artifact.task_id, artifact.name)
    artifact.name = taken[slot] and ("%s (%s)"):format(artifact.name, artifact.id) or artifact.name
    taken[slot] = true
    if not artifact.content then
      artifact.content, artifact.kind = artifact.path or "", artifact.path and "path" or artifact.kind
    end
  end
end

---@param rows table[]
---@return table<string, table>
local function by_id(rows)
  local index = {}
  for _, row in ipairs(rows) do
    index[row.id or row] = row
  end
  return index
end

---@param projects table[]
---@param settings table[]
local function adapt_projects(projects, settings)
  local taken, current = {}, nil
  for _, setting in ipairs(settings) do
    current = setting.key == "current_project" and setting.value or current
  end
  for _, project in ipairs(projects) do
    local name = loose.name(project.name) or tostring(project.id)
    project.name, taken[name] = taken[name] and ("%s (%s)"):format(name, project.id) or name, true
    project.tasks, project.archived, project.current = {}, project.status == "archived", project.id == current
  end
end

plandb.parser("rust-db", {
  foreign = true,
  binary = true,

  detect = function(bytes)
    return bytes:sub(1, 16) == "SQLite format 3\0"
  end,

  parse = function(_, problems, path)
    local tables = read_tables(path)
    local projects, tasks = by_id(tables.projects), by_id(tables.tasks)
    adapt_projects(tables.projects, tables.plandb_meta)
    adapt_artifacts(tables.artifacts)

    -- Puts each row of a table, or one column of it, on a list of the row that it belongs to.
    local function distribute(name, owners, link, list, column)
      for index, row in ipairs(tables[name]) do
        local owner = owners[row[link]]
        if owner then
          owner[list] = owner[list] or {}
          owner[list][#owner[list] + 1] = column and row[column] or not column and row or nil
        elseif row[link] then
          problems:add("unreadable", "row %d of %s belongs to the missing %s", index, name, row[link])
        end
      end
    end

    local homes = {}
    for _, task in ipairs(tables.tasks) do
      adapt_task(task)
      homes[task.id or task] = projects[task.project_id]
    end
    for _, edge in ipairs(tables.dependencies) do
      edge.from, edge.to = edge.from_task, edge.to_task
      edge.kind = require("plandb.formats.reading.schema").edge_kind(tostring(edge.kind)) or "blocks"
    end
    for _, rows in ipairs { tables.learnings, tables.events } do
      for _, row in ipairs(rows) do
        row.task = row.task_id
      end
    end
    distribute("task_tags", tasks, "task_id", "tags", "tag")
    distribute("task_files", tasks, "task_id", "files", "path")
    distribute("task_notes", tasks, "task_id", "notes")
    distribute("artifacts", tasks, "task_id", "artifacts")
    distribute("learning_tags", by_id(tables.learnings), "learning_id", "tags", "tag")
    distribute("tasks", projects, "project_id", "tasks")
    distribute("learnings", projects, "project_id", "context")
    distribute("dependencies", homes, "to_task", "edges")
    distribute("events", homes, "task_id", "events")
    return { projects = tables.projects }
  end,
})
