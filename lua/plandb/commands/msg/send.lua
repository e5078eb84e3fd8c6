local kit = require "plandb.kit"
local plandb = require "plandb"

local options, show = kit.options, kit.show

local EVERYONE = { all = true, everyone = true, ["*"] = true }

local text = { name = "text", long = true, help = "What to say; with --type or --payload, by default the type" }

plandb.command("msg send", {
  summary = "Send a message to an agent, or to admin for the people",
  description = "The recipient's go, done and heartbeats show it until it is acknowledged. People are --agent admin.",
  group = "Team",
  writes = true,
  arguments = { { name = "to", required = true, help = "The recipient; all for a broadcast" }, text },
  options = options.envelope,

  run = function(db, args)
    if not (args.text or args.type or plandb.json.text(args, "payload")) then
      kit.usage("msg send needs TEXT, --type or --payload", "plandb msg send TO TEXT")
    end
    local ok, sent = pcall(db.send, db, args.to, args.text, options.pick(args, options.envelope))
    if not ok and EVERYONE[args.to] and sent.message == ("no agent is named '%s'"):format(args.to) then
      return db:broadcast(args.text, options.pick(args, options.envelope))
    end
    return ok and sent or error(sent, 0)
  end,

  render = show.sent,
})
