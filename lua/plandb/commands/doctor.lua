local git = require "plandb.runtime.git"
local plandb = require "plandb"
local text = require "plandb.base.text"

local LISTED = 30

---@param into table[]
---@param more table[]
local function append(into, more)
  table.move(more, 1, #more, #into + 1, into)
end

---A plan that is merely not excluded is sound, so that is only a warning.
---@param db plandb.Database
---@param fix? boolean
---@param report {problems: table[], fixed: table[], warnings: table[]}
local function check_git(db, fix, report)
  local function add(list, message)
    table.insert(list, plandb.json.record("check message", { check = "git", message = text.valid(message) }))
  end
  local exposed, tracked = git.check_excluded(db), git.check_untracked(db)
  local obstacle = exposed and fix and git.exclude(db)
  if obstacle then
    add(report.warnings, ("%s; %s, so put those lines in a .gitignore"):format(exposed, obstacle))
  elseif exposed and fix then
    add(report.fixed, exposed)
  elseif exposed then
    add(report.warnings, exposed .. "; plandb doctor --fix adds them, if it may write there")
  end
  if tracked then
    add(report.problems, tracked)
  end
end

plandb.command("doctor", {
  summary = "Check the database, recomputing readiness, roll-up and counts from scratch",
  description = "It exits 1 if a problem is left.",
  group = "Upkeep",
  writes = true,
  options = { fix = { type = "boolean", help = "Mend what can be recomputed" } },

  run = function(db, args)
    local problems, fixed = db:integrity(), {}
    local projects = db:projects()
    for _, project in ipairs(projects) do
      local found = db:audit { project = project.id }
      if args.fix and #found > 0 then
        db:repair { project = project.id }
        local left = db:audit { project = project.id }
        local remains = {}
        for _, problem in ipairs(left) do
          remains[problem.message] = true
        end
        for _, problem in ipairs(found) do
          fixed[#fixed + 1] = not remains[problem.message] and problem or nil
        end
        found = left
      end
      append(problems, found)
    end
    local report = { problems = problems, fixed = fixed, warnings = {}, projects = #projects }
    check_git(db, args.fix, report)
    report.ok = #problems == 0
    return plandb.json.record("ok problems fixed projects warnings", report)
  end,

  succeeded = function(report)
    return report.ok
  end,

  render = function(report, args)
    local lines = { #report.fixed > 0 and "fixed " .. text.count(#report.fixed, "problem") or nil }
    for index = 1, math.min(#report.problems, LISTED) do
      lines[#lines + 1] = ("%s: %s"):format(report.problems[index].check, report.problems[index].message)
    end
    for _, warning in ipairs(report.warnings) do
      lines[#lines + 1] = "warning: " .. warning.message
    end
    if report.ok then
      lines[#lines + 1] = "ok: no problems in " .. text.count(report.projects, "project")
    else
      local advice = args.fix and "these cannot be recomputed: mend them as they say, or restore a backup"
        or "plandb doctor --fix mends what can be recomputed"
      lines[#lines + 1] = ("%s in all; %s"):format(text.count(#report.problems, "problem"), advice)
    end
    return table.concat(lines, "\n")
  end,
})
