-- The job that renews a client's leases, and says which it has lost.
local errors = require "plandb.base.errors"

local LOSSES = { not_holder = true, conflict = true, not_found = true }

---@type plandb.Job
return function(db, session)
  local lost = require("plandb.base.json").array {}
  for word, claim in pairs(session.claims) do
    if not claim.lost then
      -- Past any block on writes: changed plugins are no reason to take away work that is under way.
      local ok, failure = pcall(
        db.perform,
        db,
        "heartbeat",
        { task_id = claim.task_id, agent = claim.agent, attempt = claim.attempt, review = claim.review }
      )
      if not ok and LOSSES[errors.from(failure).code] then
        lost[#lost + 1] = word
      end
    end
  end
  return { lost = lost }
end
