local plandb = require "plandb"

plandb.command("serve-files", {
  summary = "Let one MCP client read this folder, on standard input and output",
  description = "For an agent program that can read files only by running commands, when it may run none.",
  hidden = true,
  local_only = true,
  silent = true,

  run = function()
    local answer, stdout = require "plandb.frontends.mcp.file_server", require "plandb.base.stdout"
    for line in io.stdin:lines() do
      local reply = answer(line)
      if reply then
        require("plandb.native.channel").write(stdout.descriptor, reply .. "\n")
      end
    end
  end,
})
