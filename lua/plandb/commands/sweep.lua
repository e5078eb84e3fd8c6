local kit = require "plandb.kit"
local plandb = require "plandb"

local show = kit.show

plandb.command("sweep", {
  summary = "Expire leases, enforce timeouts and release due retries",
  description = "Every claim does this first, so it is needed only to bring the status up to date.",
  group = "Upkeep",
  writes = true,

  run = function(db)
    return db:sweep()
  end,

  render = function(swept)
    local labelled = show.labelled
    local shown = show.join(
      "\n",
      labelled("leases expired", swept.expired),
      labelled("leases on reviews expired", swept.reviews_expired),
      labelled("timed out", swept.timed_out),
      labelled("retried", swept.retried)
    )
    return shown ~= "" and shown or "nothing was due"
  end,
})
