-- Turns one project of another tool, in the shape that every such parser gives, into what `db:merge` takes.
local clean = require "plandb.formats.foreign.clean"
local fault = require "plandb.base.fault"
local loose = require "plandb.formats.foreign.loose"
local origin_of = require "plandb.formats.foreign.origin"
local progress = require "plandb.formats.reading.meter"

---A task as its source has it. It may also have any field that clean.lua lists.
---@class plandb.Row
---@field key string What the source calls it.
---@field identity? string Tells it from another export's task with the same key; its title by default.
---@field label? string What the report calls it; its key by default.
---@field parent? string|plandb.Row A key, or the row itself.
---@field status? string One of STATES, in any spelling.
---@field requires_approval? boolean
---@field requires_review? boolean
---@field number? string What a project that has a `numbering` knows it by.
---@field line? integer A checklist's row has one.
---@field is_heading? boolean
---@field is_parallel? boolean It runs beside those of its neighbours that are too.
---@field section? plandb.Row What it stands under in the source, if that is not its parent here.
---@field origin? string Set by recognise.lua, as are the next two.
---@field earlier? table The task that an earlier import made of it.
---@field is_retitled? boolean

---@class plandb.ForeignProject
---@field name? string Without one, the tasks go to the current project.
---@field id? string
---@field archived? boolean
---@field current? boolean
---@field order? "written"|"none" Whether its rows run as they are listed. `--order` applies only if this is set.
---@field reorders? boolean Its edges are added even between tasks that came in before.
---@field numbering? plandb.Numbering
---@field released? fun(row: plandb.Row): string?, string? The key and identity that 1.0.0 knew a row by.
---@field tasks plandb.Row[]
---@field edges? {from: string|plandb.Row, to: string|plandb.Row, kind: string?, label: string?}[]
---@field context? table[] `task` is a key.
---@field events? table[] Likewise.

local STATES = {
  [""] = {},
  pending = {},
  done = { status = "done" },
  donepartial = { status = "done_partial" },
  failed = { status = "failed" },
  cancelled = { status = "cancelled" },
  inprogress = { problem = "in_progress" },
  blocked = { problem = "blocked" },
  deferred = { problem = "deferred", held = true },
}

---@class plandb.Arranged
---@field tasks table[] Parents first.
---@field context table[]
---@field events table[]
---@field labels string[] For each task.
---@field remarks table<integer, string> A kind of problem to report if that task proves to be new.
---@field headings table<integer, true> The tasks that have no state of their own in the source.
---@field private reorders? boolean
---@field private problems plandb.Problems
---@field private rows table<string|plandb.Row, plandb.Row> The rows that go in, by key and by themselves.
---@field private cleaned table<plandb.Row, table>
---@field private places table<plandb.Row, integer|false> False while a row waits for its parent.
local Arranged = {}
Arranged.__index = Arranged

---@param row any a row or a key
---@return string
local function label(row)
  return type(row) == "table" and (row.label or row.key) or row == nil and "an unreadable id" or tostring(row)
end

---@param kind string "task", "context" or "event"
---@param row table
---@param name string
---@return table?
function Arranged:clean(kind, row, name)
  return clean[kind](row, function(problem, field)
    self.problems:add(problem, "%s of %s", field, name)
  end)
end

---Of two different rows with one key both go in, and references mean the first.
---@param row plandb.Row
---@param format string
---@param origins table<string, plandb.Row>
function Arranged:admit(row, format, origins)
  local task = self:clean("task", row, label(row))
  if not task then
    return self.problems:add("unreadable", "%s has no title", label(row))
  end
  task.origin = row.origin or origin_of(format, row.key, row.identity or task.title)
  task.known_as, task.reorder = row.earlier and row.earlier.id, self.reorders
  if origins[task.origin] then
    self.rows[row] = origins[task.origin]
    return self.problems:add("repeated", "%s", label(row))
  end
  if task.title ~= loose.name(row.title) and #tostring(row.title) > #task.title + 1 then
    local whole = loose.sections { { nil, row.title }, { nil, task.description } }
    task.description = self:clean("task", { title = task.title, description = whole }, label(row)).description
  end
  if row.is_retitled then
    self.problems:add("retitled", "%s (%s)", label(row), row.earlier.id)
  end
  origins[task.origin], self.cleaned[row] = row, task
  self.rows[row], self.rows[row.key] = row, self.rows[row.key] or row
end

---@param row plandb.Row
function Arranged:append(row)
  local task, index = self.cleaned[row], #self.tasks + 1
  local state = STATES[loose.word(row.status)] or { problem = "unknown_status" }
  task.status, task.requires_review = state.status, row.requires_review
  task.requires_approval = state.held or row.requires_approval
  task.parent_task_id = self.places[self.rows[row.parent]] or nil
  if row.parent and not task.parent_task_id then
    self.problems:add("unnested", "%s in %s", label(row), label(row.parent))
  end
  self.tasks[index], self.places[row], self.labels[index], self.remarks[index] = task, index, label(row), state.problem
  self.headings[index] = row.is_heading
  progress.tick("checking: %d tasks", index)
end

---Appends a row after those of its ancestors that have no place yet. A ring of parents is cut at its top.
---@param row plandb.Row?
function Arranged:place(row)
  local waiting = {}
  while row and self.places[row] == nil do
    waiting[#waiting + 1], self.places[row] = row, false
    row = self.rows[row.parent]
  end
  for index = #waiting, 1, -1 do
    self:append(waiting[index])
  end
end

---Edges that hold work back go first, so that of a doubled pair they are the one that stays.
---@param edges table[]
function Arranged:link(edges)
  for _, suggestions in ipairs { false, true } do
    for _, edge in ipairs(edges) do
      if (edge.kind == "suggests") == suggestions then
        local from, task = self.places[self.rows[edge.from]], self.tasks[self.places[self.rows[edge.to]]]
        if from and task then
          task.deps = task.deps or {}
          table.insert(task.deps, { from = from, kind = edge.kind })
        else
          self.problems:add("dangling", "%s after %s", label(edge.to), edge.label or label(edge.from))
        end
      end
    end
  end
end

---@param kind "context"|"event"
---@param rows? table[]
---@return table[]
function Arranged:attach(kind, rows)
  local entries = {}
  for index, row in ipairs(rows or {}) do
    local name = ("%s entry %d"):format(kind, index)
    local entry = self:clean(kind, row, name)
    if entry then
      entry.task = self.places[self.rows[row.task]]
      entries[#entries + 1] = entry
    else
      self.problems:add("unreadable", "%s", name)
    end
  end
  return entries
end

---@param project plandb.ForeignProject
---@param format string
---@param problems plandb.Problems
---@return plandb.Arranged
return function(project, format, problems)
  local arranged = { tasks = {}, labels = {}, remarks = {}, rows = {}, cleaned = {}, places = {}, problems = problems }
  arranged.headings, arranged.reorders = {}, project.reorders
  setmetatable(arranged, Arranged)
  local origins = {}
  for index, row in ipairs(project.tasks) do
    row.label = row.label or not row.key and fault.quote(tostring(row.title or index)) or nil
    row.key = row.key or ""
    arranged:admit(row, format, origins)
  end
  for _, row in ipairs(project.tasks) do
    arranged:place(arranged.rows[row])
  end
  arranged:link(project.edges or {})
  arranged.context, arranged.events =
    arranged:attach("context", project.context), arranged:attach("event", project.events)
  arranged.rows, arranged.cleaned, arranged.places = nil, nil, nil
  return arranged
end
