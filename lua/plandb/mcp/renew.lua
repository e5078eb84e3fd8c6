-- The job that renews a client's leases, and says which it has lost.
local errors = require "plandb.errors"

---@type plandb.Job
return function(db, session)
  local lost = require("plandb.json").object()
  for id, claim in pairs(session.tasks) do
    if not claim.lost then
      -- Past any block on writes: changed plugins are no reason to take away work that is under way.
      local ok, failure =
        pcall(db.perform, db, "heartbeat", { task_id = id, agent = claim.agent, attempt = claim.attempt })
      local code = not ok and errors.from(failure).code
      lost[id] = (code == "not_holder" or code == "conflict" or code == "not_found") and claim.attempt or nil
    end
  end
  return { lost = lost }
end
