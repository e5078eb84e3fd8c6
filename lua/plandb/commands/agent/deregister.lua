local kit = require "plandb.kit"
local plandb = require "plandb"

local show = kit.show

plandb.command("agent deregister", {
  summary = "Take an agent off the team, and release its tasks; its history stays",
  group = "Team",
  writes = true,
  destructive = true,
  arguments = { { name = "name", required = true, help = "The agent" } },

  run = function(db, args)
    return db:deregister_agent(args.name)
  end,

  render = function(agent)
    local released = show.labelled("released", agent.released)
    return show.join("\n", "deregistered " .. agent.name, released)
  end,
})
