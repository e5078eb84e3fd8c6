local Batch = require "plandb.plan.batch"
local plandb = require "plandb"
local text = require "plandb.text"

-- A plan up to this size is tried in memory before a file is made for it, so that a refusal leaves nothing behind.
local REHEARSAL_TASKS = 5000

---@param batch plandb.Batch
---@param path string
---@return string
local function project_name(batch, path)
  if batch.name then
    return batch.name
  end
  local stem = path:match("[^/]*$"):gsub("(.)%.[^.]*$", "%1")
  return path ~= "-" and utf8.len(stem) and stem or "plan"
end

plandb.command("import", {
  summary = "Add the tasks of a plan file, all or none",
  group = "Plans",
  writes = true,
  creates = true,
  arguments = { { name = "file", type = "path", required = true, help = "The plan file, or - for standard input" } },
  options = {
    format = { type = "string", help = "The file's format, such as yaml or json; detected if left out" },
    dry_run = { type = "boolean", help = "Check the plan and report, but change nothing" },
  },

  run = function(db, args)
    local batch = Batch.from_file(args.file, args.format)
    local function add_to(target)
      return batch:add_to(target, {
        project_name = project_name(batch, args.file),
        project_description = batch.description,
        dry_run = args.dry_run,
      })
    end

    local is_new = not db:exists()
    if is_new and (args.dry_run or #batch.tasks <= REHEARSAL_TASKS) then
      local scratch <close> = plandb.open(":memory:", { create = true })
      add_to(scratch)
    end
    local added = not (is_new and args.dry_run) and add_to(db)
    return {
      imported = #batch.tasks,
      skipped = 0,
      warnings = batch.warnings,
      project_id = not args.dry_run and added.project_id or nil,
      dry_run = args.dry_run or false,
    }
  end,

  render = function(report)
    local lines, tasks = {}, text.count(report.imported, "task")
    for index, warning in ipairs(report.warnings) do
      lines[index] = "warning: " .. text.safe(warning)
    end
    lines[#lines + 1] = report.dry_run and ("would import %s; nothing was changed"):format(tasks)
      or ("imported %s into %s\nnext: plandb go"):format(tasks, report.project_id)
    return table.concat(lines, "\n")
  end,
})
