local Source = require "plandb.formats.reading.source"
local plandb = require "plandb"
local text = require "plandb.base.text"

-- A plan up to this size is tried in memory before a file is made for it, so that a refusal leaves nothing behind.
local REHEARSAL_TASKS = 5000

local OBSTRUCTIONS = {
  { "held", "held for approval, or behind a task that is", "plandb task approve ID" },
  { "stranded", "stranded behind cancelled work", "plandb status" },
  { "failed", "failed, or behind a task that has", "plandb task retry ID" },
}

---@param db plandb.Database
---@param source plandb.Source
---@param dry_run boolean
---@return table report
local function import_plan(db, source, dry_run)
  local batch = require("plandb.formats.reading.batch").from_source(source)
  local function add_to(target)
    return batch:import_to(target, {
      project_name = batch.name or source:project_name(),
      project_description = batch.description,
      dry_run = dry_run,
    })
  end
  if not db:exists() and #batch.tasks <= REHEARSAL_TASKS then
    local scratch <close> = plandb.open(":memory:", { create = true, plugins = false })
    add_to(scratch)
  end
  local added = add_to(db)
  local skipped = #batch.tasks - #added.created
  if skipped > 0 then
    table.insert(batch.warnings, "this template was imported before; plandb task create-batch --file adds another copy")
  end
  return { imported = #added.created, skipped = skipped, warnings = batch.warnings, project_id = added.project_id }
end

---@param args table
---@return plandb.Source
local function source_of(args)
  if (args.file == nil) == (args.content == nil) then
    require("plandb.base.errors").usage("import needs FILE or content, and only one of them", "plandb import plan.yaml")
  end
  return Source.read(args.file or "-", args.format, args.content)
end

---@param source plandb.Source
local function check_has_order(source)
  local project = source.parser.foreign and source.document[1].projects[1]
  if not (project and project.order) then
    local cause = ("--order is for checklists, and %s is in the %s format"):format(source.name, source.parser.name)
    require("plandb.base.errors").usage(cause, "leave it out: that format names its own dependencies")
  end
end

---@param report table
---@return string
local function order_of(report)
  local meaning = "each task waits for those before it"
  for _, problem in ipairs(report.problems) do
    if problem.kind == "known_edge" then
      meaning = "only the new tasks were put in order; --order written orders the earlier ones too"
    end
  end
  return ("read as %s: %s"):format(report.dialect or report.format, meaning)
end

---@param report table
---@return string
local function outcome(report)
  local tasks = text.count(report.imported, "task")
  local skipped = report.skipped > 0 and (", skipping %d"):format(report.skipped) or ""
  if report.dry_run then
    return ("would import %s%s; nothing was changed"):format(tasks, skipped)
  end
  local names, is_current = {}, not report.projects
  for index, project in ipairs(report.projects or {}) do
    names[index], is_current = ("%s (%s)"):format(project.id, text.line(project.name)), is_current or project.current
  end
  local where = names[1] and table.concat(names, ", ") or report.project_id
  if not where then
    return ("imported %s%s"):format(tasks, skipped)
  end
  local next_step = is_current and "go" or "use " .. report.project_id
  return ("imported %s into %s%s\nnext: plandb %s"):format(tasks, where, skipped, next_step)
end

plandb.command("import", {
  summary = "Add the tasks of a plan file, or of another tool",
  description = "Reads YAML and JSON plans, Markdown checklists (spec-kit, Kiro, OpenSpec), Backlog.md,\n"
    .. "Ralph, Beads, Task Master and the Rust plandb's files.\n"
    .. "In a plan, every option of add is a key:\n\n"
    .. "  - {title: Design the schema, as: schema}\n"
    .. "  - title: Backend\n"
    .. "    deps: [Design the schema]\n"
    .. "    subtasks: [Routes, {title: Auth, deps: [Routes], kind: code}]",
  group = "Plans",
  writes = true,
  creates = true,
  arguments = { { name = "file", type = "path", help = "The plan file or backlog folder, or - for standard input" } },
  options = {
    content = { help = "The file's text, in place of a file" },
    format = { type = "string", help = "The file's format, such as yaml or beads; detected if left out" },
    order = { choices = { "written", "none" }, help = "Whether a checklist's items wait for those above them" },
    dry_run = { type = "boolean", help = "Check the plan and report, but change nothing" },
  },

  run = function(db, args)
    local source, dry_run = source_of(args), args.dry_run or db.dry_run or false
    if args.order then
      check_has_order(source)
    end
    local scratch <close> = dry_run and not db:exists() and plandb.open(":memory:", { create = true }) or nil
    local import = source.parser.foreign and require("plandb.formats.foreign").import or import_plan
    local report = import(scratch or db:with { dry_run = false }, source, dry_run, args.order)
    report.dry_run, report.project_id = dry_run, not dry_run and report.project_id or nil
    return report
  end,

  render = function(report)
    local lines = {}
    for index, warning in ipairs(report.warnings) do
      lines[index] = "warning: " .. text.safe(warning)
    end
    for _, obstruction in ipairs(OBSTRUCTIONS) do
      local cause, meaning, remedy = table.unpack(obstruction)
      local ids = report[cause] or {}
      if #ids > 0 then
        local sample = require("plandb.formats.reading.problems").sample(ids, #ids)
        lines[#lines + 1] = ("%s (%d): %s; try %s"):format(meaning, #ids, sample, remedy)
      end
    end
    if report.order == "written" then
      lines[#lines + 1] = order_of(report)
    end
    lines[#lines + 1] = outcome(report)
    return table.concat(lines, "\n")
  end,
})
