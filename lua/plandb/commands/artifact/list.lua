local kit = require "plandb.kit"
local plandb = require "plandb"

local options, show = kit.options, kit.show

plandb.command("artifact list", {
  summary = "List a task's artifacts, without their content",
  group = "Remember",
  arguments = { options.task },

  run = function(db, args)
    local list = db:artifacts(args.task_id)
    for _, artifact in ipairs(list) do
      kit.artifact(artifact)
    end
    return list
  end,

  render = function(list)
    local lines = {}
    for index, artifact in ipairs(list) do
      lines[index] = artifact.id .. "  " .. show.artifact(artifact)
    end
    return #list > 0 and table.concat(lines, "\n") or "no artifacts"
  end,
})
