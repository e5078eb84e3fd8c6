local plandb = require "plandb"
local text = require "plandb.text"

local LISTED = 30

---@param into table[]
---@param more table[]
local function append(into, more)
  table.move(more, 1, #more, #into + 1, into)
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
    return plandb.json.record(
      "ok problems fixed projects",
      { ok = #problems == 0, problems = problems, fixed = fixed, projects = #projects }
    )
  end,

  succeeded = function(report)
    return report.ok
  end,

  render = function(report, args)
    local lines = { #report.fixed > 0 and "fixed " .. text.count(#report.fixed, "problem") or nil }
    for index = 1, math.min(#report.problems, LISTED) do
      lines[#lines + 1] = ("%s: %s"):format(report.problems[index].check, report.problems[index].message)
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
