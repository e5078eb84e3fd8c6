local options = require "plandb.options"
local plandb = require "plandb"
local team = require "plandb.team.options"

plandb.command("msg broadcast", {
  summary = "Send one message to every other active agent",
  group = "Team",
  writes = true,
  arguments = { team.text },
  options = team.envelope,

  run = function(db, args)
    return db:broadcast(args.text, options.pick(args, team.envelope))
  end,

  render = require("plandb.views.messages").sent,
})
