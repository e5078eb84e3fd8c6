local artifacts = require "plandb.artifacts"
local options = require "plandb.options"
local plandb = require "plandb"

plandb.command("artifact list", {
  summary = "List a task's artifacts, without their content",
  group = "Remember",
  arguments = { options.task },

  run = function(db, args)
    local list = db:artifacts(args.task_id)
    for _, artifact in ipairs(list) do
      artifacts.reply(artifact)
    end
    return list
  end,

  render = function(list)
    local lines = {}
    for index, artifact in ipairs(list) do
      lines[index] = artifact.id .. "  " .. require("plandb.views.memory").describe_artifact(artifact)
    end
    return #list > 0 and table.concat(lines, "\n") or "no artifacts"
  end,
})
