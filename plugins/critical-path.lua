-- Hands out first the task that begins the longest remaining chain; priority only breaks ties.
-- Each claim reads the whole unfinished plan, so this suits plans of up to some thousands of tasks.
local plandb = require "plandb"

plandb.settings(..., "")

plandb.router("critical-path", function(db, _, candidates)
  local chains, lengths = db:chains(), {}
  for _, chain in ipairs(chains) do
    lengths[chain.task_id] = chain.length
  end

  local best, longest = nil, 0
  for task in candidates do
    if (lengths[task.id] or 0) > longest then
      best, longest = task, lengths[task.id]
    end
    if best and longest == chains[1].length then
      break
    end
  end
  return best
end)
