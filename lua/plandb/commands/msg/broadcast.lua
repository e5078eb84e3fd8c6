local kit = require "plandb.kit"
local plandb = require "plandb"

local options, show = kit.options, kit.show

plandb.command("msg broadcast", {
  summary = "Send one message to every other active agent",
  group = "Team",
  writes = true,
  arguments = { options.text },
  options = options.envelope,

  run = function(db, args)
    return db:broadcast(args.text, options.pick(args, options.envelope))
  end,

  render = show.sent,
})
