local kit = require "plandb.kit"
local plandb = require "plandb"

local options, show = kit.options, kit.show

plandb.command("msg send", {
  summary = "Send a message to an agent, or to admin for the people",
  description = "The recipient's go, done and heartbeats show it until it is acknowledged. People are --agent admin.",
  group = "Team",
  writes = true,
  arguments = { { name = "to", required = true, help = "The recipient" }, options.text },
  options = options.envelope,

  run = function(db, args)
    return db:send(args.to, args.text, options.pick(args, options.envelope))
  end,

  render = show.sent,
})
