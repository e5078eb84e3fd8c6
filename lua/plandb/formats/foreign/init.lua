-- Importing another tool's file: all of its projects in one transaction, and a report of what had to change.
local Problems = require "plandb.formats.reading.problems"
local arrange = require "plandb.formats.foreign.arrange"
local clean = require "plandb.formats.foreign.clean"
local errors = require "plandb.base.errors"
local json = require "plandb.base.json"
local progress = require "plandb.formats.reading.meter"

local foreign = {}

local OBSTRUCTIONS = { "held", "stranded", "failed" }
local NO_ORDER = "this checklist has no order, so all its items are ready at once; "
  .. "import it again with --order written to run them from top to bottom"

---@param arranged plandb.Arranged
---@param merged table The reply of `db:merge`.
---@param problems plandb.Problems
---@param renamed table[] Gets each replaced id.
local function note_changes(arranged, merged, problems, renamed)
  local is_new, labels = {}, {}
  for _, id in ipairs(merged.created) do
    is_new[id] = true
  end
  for item, id in ipairs(merged.ids) do
    local kind = not is_new[id] and "known" or arranged.remarks[item]
    labels[id] = arranged.labels[item]
    if kind then
      problems:add(kind, "%s", labels[id])
    end
  end
  for _, change in ipairs(merged.changes) do
    local task = arranged.labels[change.item]
    if change.what == "restated" then
      if not arranged.headings[change.item] then
        problems:add("restated", "%s (%s, now %s)", task, change.from, change.to)
      end
    elseif change.what == "renamed" then
      problems:add("renamed", "%s", task)
      renamed[#renamed + 1] = { from = change.from, to = merged.ids[change.item] }
    else
      problems:add(change.what, change.what == "unnested" and "%s in %s" or "%s after %s", task, labels[change.from])
    end
  end
end

---The project that an earlier import made with the source's id. Unlike a search by name, this finds an archived one.
---@param db plandb.Database
---@param wanted table
---@param archived? boolean
---@return table?
local function earlier_project(db, wanted, archived)
  for _, project in ipairs(db:projects()) do
    if project.name == wanted.name and (project.id == wanted.id or archived and project.status == "archived") then
      return project
    end
  end
  return nil
end

---The tasks that earlier imports put into the project that this one goes to.
---@param db plandb.Database
---@param name? string
---@return table[]
local function imported_before(db, name)
  local projects = db:exists() and db:projects() or {}
  if #projects == 0 or name and not db.project then
    for _, project in ipairs(projects) do
      if project.name == name and project.status ~= "archived" then
        return db:with({ project = project.id }):origins()
      end
    end
    return {}
  end
  local ok, tasks = pcall(db.origins, db)
  if not ok and tasks.code ~= "not_found" then
    error(tasks, 0)
  end
  return ok and tasks or {}
end

---Settles what depends on the tasks that are here already: which rows are new, and what each waits for.
---@param db plandb.Database
---@param source plandb.Source
---@param project plandb.ForeignProject
local function fit(db, source, project)
  if project.numbering or project.released then
    local path = source.path ~= "-" and (require("plandb.native.files").real(source.path) or source.path) or nil
    require "plandb.formats.foreign.recognise"(project, source.parser.name, imported_before(db, project.name), path)
  end
  if project.order then
    local order = require "plandb.formats.foreign.order"
    order.keep_nesting(project)
    order.apply(project, project.order, source.problems)
  end
end

---Runs the hooks for one project now, and gives the rest as a function to call inside the transaction.
---@param db plandb.Database
---@param source plandb.Source
---@param project plandb.ForeignProject
---@param dry_run boolean
---@return fun(report: table, is_first_import: boolean)
local function prepare(db, source, project, dry_run)
  local problems = source.problems
  fit(db, source, project)
  local arranged = arrange(project, source.parser.name, problems)
  project.tasks, project.edges, project.released = nil, nil, nil
  local function note(kind, field)
    problems:add(kind, "%s of a project", field)
  end
  local wanted, plan = clean.project(project, note), clean.project(source.document[1], note)
  local hooked = db:with { dry_run = dry_run }
  local create = wanted.name and not db.project and hooked:prepare("create_project", wanted)
  local archive = create and project.archived and hooked:prepare("update_project", { status = "archived" })
  local merge = hooked:prepare("merge", {
    tasks = arranged.tasks,
    context = arranged.context,
    events = arranged.events,
    project_name = plan.name or source:project_name(),
    project_description = plan.description,
  })
  hooked.dry_run = false -- the whole transaction is rolled back instead

  return function(report, is_first_import)
    local earlier = create and earlier_project(db, wanted, project.archived)
    if earlier and earlier.status == "archived" then
      for _, label in ipairs(arranged.labels) do
        problems:add("known", "%s", label)
      end
      return
    end
    local home = earlier or create and create { use = is_first_import and project.current or false, dry_run = false }
    progress.show("adding: %d tasks", #arranged.tasks)
    local merged = merge { project = home and home.id or nil, dry_run = false }
    note_changes(arranged, merged, problems, report.renamed)
    report.imported, report.context = report.imported + #merged.created, report.context + merged.context

    local there = db:with { project = merged.project_id }
    if archive and not earlier and not home.existed then
      archive { project = merged.project_id, dry_run = false }
    else
      local obstructed = there:obstructed()
      for _, cause in ipairs(OBSTRUCTIONS) do
        table.move(obstructed[cause], 1, #obstructed[cause], #report[cause] + 1, report[cause])
      end
    end
    table.insert(
      report.projects,
      { id = merged.project_id, name = there:get_project().name, imported = #merged.created }
    )
  end
end

---@param db plandb.Database
---@param steps function[]
---@param report table
local function run_steps(db, steps, report)
  local is_first_import = #db:projects() == 0
  for _, step in ipairs(steps) do
    step(report, is_first_import)
  end
  local current = #report.projects > 0 and db:get_project().id
  for _, project in ipairs(report.projects) do
    project.current = project.id == current
    report.project_id = (project.current or not report.project_id) and project.id or report.project_id
  end
end

---@param db plandb.Database
---@param source plandb.Source Read by a parser that is `foreign`.
---@param dry_run boolean
---@param order? "written"|"none" In place of the order that the file has.
---@return table report
function foreign.import(db, source, dry_run, order)
  local projects, steps = source.document[1].projects, {}
  local listed = projects[1] or {}
  if listed.order == "none" and not order then
    table.insert(source.warnings, NO_ORDER)
  end
  listed.order, listed.reorders = order or listed.order, order == "written" or nil
  if db.project and #projects > 1 then
    local cause = ("%s holds %d projects, so it cannot go into one"):format(source.name, #projects)
    errors.raise("bad_request", cause, "leave --project out")
  end
  for index, project in ipairs(projects) do
    steps[index] = prepare(db, source, project, dry_run)
  end
  collectgarbage() -- the engine can use the room that the source's rows took
  local report = { format = source.parser.name, imported = 0, context = 0, warnings = source.warnings }
  report.dialect, report.order = source.document[1].dialect, listed.order
  for _, list in ipairs { "projects", "renamed", table.unpack(OBSTRUCTIONS) } do
    report[list] = json.array()
  end

  local ok, failure = pcall(db.transaction, db, function()
    run_steps(db, steps, report)
    if dry_run then
      error(report)
    end
  end)
  progress.clear()
  if not ok and failure ~= report then
    error(failure, 0)
  end

  report.problems, report.skipped = source.problems:list()
  for _, problem in ipairs(report.problems) do
    local sample = problem.places and Problems.fold(problem.places) or Problems.sample(problem.examples, problem.count)
    table.insert(report.warnings, ("%s (%d): %s"):format(problem.message, problem.count, sample))
  end
  return report
end

return foreign
