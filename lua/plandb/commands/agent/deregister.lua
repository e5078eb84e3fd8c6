local plandb = require "plandb"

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
    local released = require("plandb.views.tasks").labelled("released", agent.released)
    return require("plandb.views.style").join("\n", "deregistered " .. agent.name, released)
  end,
})
