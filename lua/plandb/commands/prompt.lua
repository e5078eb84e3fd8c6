local plandb = require "plandb"

plandb.command("prompt", {
  summary = "Print the instructions that teach an agent to use the plan",
  description = "Put them in the agent's system prompt or instructions file. plandb setup does that for some agents.",
  group = "Connect",
  options = {
    ["for"] = { choices = { "cli", "mcp", "http" }, default = "cli", help = "How the agent reaches the plan" },
  },

  run = function(_, args)
    return { ["for"] = args["for"], prompt = require("plandb.frontends.setup.guides")[args["for"]] }
  end,

  render = function(reply)
    return reply.prompt
  end,
})
