local plandb = require "plandb"

local DONE = { create = "created", update = "updated", keep = "kept" }

plandb.command("setup", {
  summary = "Connect a coding agent to the plan: its MCP entry, its instructions and a start hook",
  description = "It writes that agent's files in the current folder, and keeps all that is in them. The agent may\n"
    .. "then call plandb's tools without asking. Running it again changes nothing.",
  group = "Connect",
  local_only = true,
  arguments = {
    {
      name = "client",
      required = true,
      choices = { "claude", "codex", "cursor", "gemini", "opencode" },
      help = "The agent",
    },
  },
  options = { dry_run = { type = "boolean", help = "Say what would change, and write nothing" } },

  run = function(db, args)
    local edit = require "plandb.frontends.setup.edit"
    local wanted, next_step = require("plandb.frontends.setup.programs")[args.client]()
    local setup = { words = require("plandb.frontends.setup.entry").words(db, args), warnings = {} }

    -- All are worked out before any is written, so a refusal leaves no half of a set-up.
    local files, contents = {}, {}
    for index, file in ipairs(wanted) do
      files[index] = { path = file.path }
      files[index].action, contents[index] = edit(file.path, file.edit, setup, file.blank)
    end
    for index, file in ipairs(files) do
      if file.action ~= "keep" and not args.dry_run then
        require("plandb.base.files").write(file.path, contents[index])
      end
    end
    for _, warning in ipairs(setup.warnings) do
      plandb.warn(warning)
    end
    return { client = args.client, dry_run = args.dry_run or false, files = files, next_step = next_step }
  end,

  render = function(report)
    local lines = {}
    for index, file in ipairs(report.files) do
      lines[index] = (report.dry_run and "would " .. file.action or DONE[file.action]) .. " " .. file.path
    end
    lines[#lines + 1] = report.dry_run and "nothing was written" or "next: " .. report.next_step
    return table.concat(lines, "\n")
  end,
})
