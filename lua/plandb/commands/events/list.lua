local kit = require "plandb.kit"
local plandb = require "plandb"

local options, show = kit.options, kit.show

plandb.command("events list", {
  summary = "List what has happened, oldest first",
  description = "A limit keeps the latest events; with --after, it keeps the first ones after that.",
  group = "Projects",
  shortens = 50,
  options = options.join(options.event_filters, {
    since = options.since,
    limit = options.limit,
    all = { type = "boolean", help = "Every event, however many" },
  }),

  run = function(db, args)
    local wanted = options.pick(args, options.event_filters)
    wanted.since = args.since and plandb.time.since(args.since, db:clock())
    return kit.page(db:events(wanted, { limit = args.limit, newest = not args.after }), args.limit, function()
      return db:count_events(wanted)
    end)
  end,

  render = function(events)
    local rows = {}
    for index, event in ipairs(events) do
      rows[index] = show.event(event)
    end
    return show.join(
      "\n",
      #rows > 0 and show.columns(rows) or "no events",
      show.shortened(#events, events.total, "event")
    )
  end,
})
