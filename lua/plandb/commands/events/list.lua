local options = require "plandb.options"
local plandb = require "plandb"
local work = require "plandb.work"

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
    wanted.since = args.since and require("plandb.time").since(args.since, db:clock())
    return work.page(db:events(wanted, { limit = args.limit, newest = not args.after }), args.limit, function()
      return db:count_events(wanted)
    end)
  end,

  render = function(events)
    local style, rows = require "plandb.views.style", {}
    for index, event in ipairs(events) do
      rows[index] = require("plandb.views.events").row(event)
    end
    return style.join(
      "\n",
      #rows > 0 and style.columns(rows) or "no events",
      require("plandb.views.tasks").shortened(#events, events.total, "event")
    )
  end,
})
