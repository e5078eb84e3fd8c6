local kit = require "plandb.kit"
local plandb = require "plandb"

local show = kit.show

plandb.command("project list", {
  summary = "List the projects; * marks the current one",
  group = "Projects",

  run = function(db)
    return db:projects()
  end,

  render = function(projects)
    local line, rows = plandb.text.line, {}
    for index, project in ipairs(projects) do
      rows[index] = {
        (project.current and "* " or "  ") .. project.id,
        project.status,
        line(project.name, 40),
        line(project.description or "", 60),
      }
    end
    return #rows > 0 and show.columns(rows) or "no projects\nnext: plandb init NAME"
  end,
})
