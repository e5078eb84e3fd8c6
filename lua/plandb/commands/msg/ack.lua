local kit = require "plandb.kit"
local plandb = require "plandb"

local options = kit.options

plandb.command("msg ack", {
  summary = "Acknowledge a message, or all of yours through a sequence number",
  example = "plandb msg ack --through 7 --agent ME",
  group = "Team",
  writes = true,
  arguments = { options.message },
  options = { through = { type = "integer", help = "Every one up to and including this sequence number" } },

  run = function(db, args)
    if (args.message_id == nil) == (args.through == nil) then
      kit.usage("msg ack needs either a message or --through", "plandb msg inbox shows both")
    end
    local acked = db:ack(args.message_id, { through = args.through })
    return args.message_id and acked[1] or acked
  end,

  render = function(acked)
    local caveat = not acked.id and #acked == 0 and ": none was waiting for you; --agent says who you are" or ""
    return "acknowledged " .. (acked.id or plandb.text.count(#acked, "message")) .. caveat
  end,
})
