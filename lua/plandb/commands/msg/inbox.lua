local options = require "plandb.options"
local outlast = require "plandb.outlast"
local plandb = require "plandb"
local work = require "plandb.work"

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
    local time_left, wanted = work.countdown(args.wait), { after = args.after, limit = args.limit }
    local inbox = outlast(db, time_left, function()
      local found = db:inbox(wanted)
      while #found.messages == 0 and time_left() > 0 do
        db:wait(time_left())
        found = db:inbox(wanted)
      end
      return found
    end)
    return work.page(inbox.messages, args.limit, function()
      return inbox.unread
    end)
  end,

  render = function(list, args)
    if #list == 0 then
      return "no messages"
    end
    return require("plandb.views.style").join(
      "\n",
      require("plandb.views.messages").blocks(list, BODY_BYTES),
      require("plandb.views.tasks").shortened(#list, list.total, "message"),
      "next: " .. require("plandb.views.tasks").follow_up("msg ack --through " .. list[#list].seq, args)
    )
  end,
})
