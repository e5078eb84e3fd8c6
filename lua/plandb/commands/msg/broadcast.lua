local kit = require "plandb.kit"
local plandb = require "plandb"

local options, show = kit.options, kit.show

local text = { name = "text", long = true, help = "What to say; with --type or --payload, by default the type" }

plandb.command("msg broadcast", {
  summary = "Send one message to every other active agent",
  group = "Team",
  writes = true,
  arguments = { text },
  options = options.envelope,

  run = function(db, args)
    if not (args.text or args.type or plandb.json.text(args, "payload")) then
      kit.usage("msg broadcast needs TEXT, --type or --payload", "plandb msg broadcast TEXT")
    end
    return db:broadcast(args.text, options.pick(args, options.envelope))
  end,

  render = show.sent,
})
