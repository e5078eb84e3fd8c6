local options = require "plandb.options"
local plandb = require "plandb"
local team = require "plandb.team.options"

plandb.command("msg send", {
  summary = "Send a message to an agent, or to admin for the people",
  description = "The recipient's go, done and heartbeats show it until it is acknowledged. People are --agent admin.",
  group = "Team",
  writes = true,
  arguments = { { name = "to", required = true, help = "The recipient" }, team.text },
  options = team.envelope,

  run = function(db, args)
    return db:send(args.to, args.text, options.pick(args, team.envelope))
  end,

  render = require("plandb.views.messages").sent,
})
