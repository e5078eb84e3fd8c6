local plandb = require "plandb"

plandb.command("gc", {
  summary = "Remove old events, old acknowledged messages, and stored bodies that nothing uses",
  description = "It never removes a task, a message that somebody has yet to acknowledge, or an event that a durable\n"
    .. "hook has yet to see.",
  group = "Upkeep",
  writes = true,
  destructive = true,
  options = { before = { type = "duration", required = true, help = "How old is old, such as 30d" } },

  run = function(db, args)
    local cutoff = db:clock() - math.floor(math.min(args.before, 1e10) * 1000)
    local removed = plandb.json.record("messages events blobs", { messages = 0, events = 0, blobs = 0 })
    repeat
      local batch = db:gc { before = cutoff }
      for kind, count in pairs(removed) do
        removed[kind] = count + batch[kind]
      end
    until not batch.more or db.dry_run
    return removed
  end,

  render = function(removed)
    local count = plandb.text.count
    return ("removed %s, %s and %s"):format(
      count(removed.messages, "message"),
      count(removed.events, "event"),
      count(removed.blobs, "blob")
    )
  end,
})
