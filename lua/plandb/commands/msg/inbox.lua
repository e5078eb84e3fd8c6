local kit = require "plandb.kit"
local plandb = require "plandb"

local options, show = kit.options, kit.show

local BODY_BYTES = 8000

plandb.command("msg inbox", {
  summary = "Show your messages, oldest first; each stays until you acknowledge it",
  group = "Team",
  shortens = 20,
  options = {
    wait = { type = "duration", bare = true, help = "Sleep until there is one" },
    after = { type = "integer", help = "Only those after this sequence number" },
    limit = options.limit,
    all = { type = "boolean", help = "Every one, however many" },
  },

  run = function(db, args)
    local time_left, wanted = kit.countdown(args.wait), { after = args.after, limit = args.limit }
    local inbox = kit.outlast(db, time_left, function()
      local found = db:inbox(wanted)
      while #found.messages == 0 and time_left() > 0 do
        db:wait(time_left())
        found = db:inbox(wanted)
      end
      return found
    end)
    return kit.page(inbox.messages, args.limit, function()
      return inbox.unread
    end)
  end,

  render = function(list, args)
    if #list == 0 then
      return "no messages"
    end
    return show.join(
      "\n",
      show.messages(list, BODY_BYTES),
      show.shortened(#list, list.total, "message"),
      "next: " .. show.follow_up("msg ack --through " .. list[#list].seq, args)
    )
  end,
})
