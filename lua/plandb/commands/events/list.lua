local options = require "plandb.options"
local plandb = require "plandb"
local work = require "plandb.work"

---@param db plandb.Database
---@param since string
---@return integer epoch milliseconds
local function moment(db, since)
  local time = require "plandb.time"
  local ago = require("plandb.text").duration(since)
  return ago and (db.now or time.now()) - math.floor(math.min(ago, 1e10) * 1000)
    or time.parse(since)
    or require("plandb.errors").usage(
      ("'%s' is neither a time nor a duration"):format(since),
      "write it as 2h or 2025-01-31T09:00:00Z"
    )
end

plandb.command("events list", {
  summary = "List what has happened, oldest first",
  description = "A limit keeps the latest events; with --after, it keeps the first ones after that.",
  group = "Projects",
  shortens = 50,
  options = options.join(options.event_filters, {
    since = { help = "Only from this time on: RFC 3339, or how long ago (2h)" },
    limit = options.limit,
    all = { type = "boolean", help = "Every event, however many" },
  }),

  run = function(db, args)
    local wanted = options.pick(args, options.event_filters)
    wanted.since = args.since and moment(db, args.since)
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
