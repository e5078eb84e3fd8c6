-- Caps how many tasks run at once, in the project and for each agent.
--   max        the most in the project (default 3)
--   per_agent  the most that one agent may hold (default: no limit)
local plandb = require "plandb"

local options = plandb.settings(..., "max per_agent")
local max, per_agent = options.max or 3, options.per_agent
assert(math.type(max) == "integer" and max > 0, "max must be a whole number above 0")
assert(not per_agent or math.type(per_agent) == "integer" and per_agent > 0, "per_agent must be a whole number above 0")

-- At the limit there is no task to be had, so that `go --wait` waits for room.
plandb.restrict("wip-limit", function(db)
  if db:counts().running >= max or (per_agent and #db:held() >= per_agent) then
    return false
  end
end)

-- The engine checks these under its lock, so that neither a race nor a claim by id gets past them.
plandb.before("claim", function(_, _, args)
  args.max_running, args.max_held = max, per_agent
end)
